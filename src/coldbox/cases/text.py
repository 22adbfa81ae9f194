"""The text of a user's file, in whatever encoding it was saved."""

import codecs
import re
from pathlib import Path

from coldbox.errors import InputError

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path, most: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(most)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None


def decode(data: bytes, path: Path) -> str:
    """With plain line ends."""
    try:
        text = data.decode(_encoding(data))
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"cannot read {path}: it is not text; save it as UTF-8")
    return re.sub("\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _encoding(data: bytes) -> str:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    if data.count(0) > len(data) / 10:
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeError:
        # Windows' code pages agree on the signs in numbers and units, so a wrong guess can only
        # garble a name. Cyrillic words are runs of high bytes.
        return "cp1251" if re.search(rb"[\xc0-\xff]{3}|\xb0\xd1", data) else "cp1252"
    return "utf-8"
