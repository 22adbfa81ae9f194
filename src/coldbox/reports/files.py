"""A result as files in a folder. Each appears whole or not at all, and replaces only its like."""

import csv
import hashlib
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

from coldbox.errors import InputError
from coldbox.flowsheets.result import Result

RESULT, TABLE = "result.json", "table.csv"
RECORD = ".coldbox.json"
"""The checksums of the files that Coldbox has written in a folder."""


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _write_table(result: Result, file: TextIO) -> None:
    writer = csv.writer(file)
    for i, row in enumerate(result.rows()):
        if i == 0:
            writer.writerow(row)
        writer.writerow(" ".join(cell) if isinstance(cell, list) else cell for cell in row.values())


class Folder:
    """Checked when it is opened, so that a long study does not end in a refusal."""

    def __init__(self, path: str) -> None:
        self._path = Path(path)
        try:
            self._path.mkdir(parents=True, exist_ok=True)
            self._ours = self._check()
        except OSError as error:
            raise InputError(f"--out {path}: {error.strerror}") from None

    def _check(self) -> list[str]:
        try:
            record = list(json.loads((self._path / RECORD).read_bytes()))
        except (OSError, ValueError, TypeError):
            record = []
        present = [path for name in (RESULT, TABLE) if os.path.lexists(path := self._path / name)]
        checksums = list(map(_checksum, present))
        for path, checksum in zip(present, checksums, strict=True):
            if checksum not in record:
                raise InputError(
                    f"{path} is not as Coldbox wrote it, and would be lost; "
                    "move it, or choose another --out"
                )
        return checksums

    def save(self, result: Result) -> None:
        try:
            self._ours = self._check()
            self._write(RESULT, lambda file: file.writelines(result.json_pieces()))
            if result.table is None:
                (self._path / TABLE).unlink(missing_ok=True)  # an earlier case's
            else:
                self._write(TABLE, lambda file: _write_table(result, file))
        except OSError as error:
            raise InputError(f"cannot write in {self._path}: {error.strerror}") from None

    def _write(self, name: str, fill: Callable[[TextIO], object]) -> None:
        draft = self._path / f".{name}.{os.getpid()}.tmp"
        try:
            with draft.open("w", encoding="utf-8", newline="") as file:
                fill(file)
            if name != RECORD:  # on record before it is in place, in case of a crash between
                self._ours.append(_checksum(draft))
                self._write(RECORD, lambda file: json.dump(self._ours, file))
            draft.replace(self._path / name)
        finally:
            draft.unlink(missing_ok=True)
