"""A plant as bytes, however large it is.

Pickle goes depth first, and in a model each variable leads to its block, and that to more of them.
A plant of a few exchangers would pass Python's limit of recursion. So blocks and shared expressions
are written empty, and their contents follow in rounds.
"""

import io
import pickle
from typing import Any

import cloudpickle
from pyomo.core.base.block import BlockData
from pyomo.core.base.expression import ExpressionData


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.unfilled: list[tuple[Any, Any]] = []

    def reducer_override(self, thing: Any) -> Any:
        if not isinstance(thing, BlockData | ExpressionData):
            return super().reducer_override(thing)
        create, arguments, *rest = thing.__reduce_ex__(self.proto)
        if rest:
            self.unfilled.append((thing, rest[0]))
        return create, arguments


def dumps(thing: Any) -> bytes:
    pickler = _Pickler(file := io.BytesIO())
    pickler.dump(thing)
    while contents := pickler.unfilled:
        pickler.unfilled = []
        pickler.dump(contents)
    return file.getvalue()


def loads(pickled: bytes) -> Any:
    unpickler = pickle.Unpickler(file := io.BytesIO(pickled))
    thing = unpickler.load()
    while file.tell() < len(pickled):
        for empty, content in unpickler.load():
            empty.__setstate__(content)
    return thing
