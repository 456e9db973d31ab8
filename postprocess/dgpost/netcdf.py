"""Writes classic NetCDF with 64-bit offsets, which every reader of NetCDF opens. All values are doubles."""

import struct
from dataclasses import dataclass, field
from pathlib import Path
from typing import Sequence, Union

import numpy as np

from .cells import Array
from .files import InputError

CHAR, DOUBLE, DIMENSIONS, VARIABLES, ATTRIBUTES = 2, 6, 10, 11, 12
MOST_BYTES = 2**32 - 4  # of a variable


@dataclass(frozen=True)
class Variable:
    """One that has its only dimension's name holds that dimension's coordinates."""

    name: str
    dimensions: Sequence[str]
    values: Array
    attributes: dict[str, Union[str, float]] = field(default_factory=dict)


def _whole(*numbers: int) -> bytes:
    return struct.pack(f">{len(numbers)}I", *numbers)


def _text(text: str) -> bytes:
    encoded = text.encode()
    return _whole(len(encoded)) + encoded + bytes(-len(encoded) % 4)


def _list(tag: int, items: Sequence[bytes]) -> bytes:
    return _whole(tag if items else 0, len(items)) + b"".join(items)


def _attribute(name: str, value: Union[str, float]) -> bytes:
    content = _whole(CHAR) + _text(value) if isinstance(value, str) else struct.pack(">IId", DOUBLE, 1, value)
    return _text(name) + content


def _header(variables: Sequence[Variable], offset: int) -> bytes:
    lengths = {v.name: len(v.values) for v in variables if list(v.dimensions) == [v.name]}
    entries = []
    for v in variables:
        entries.append(_text(v.name) + _whole(len(v.dimensions), *map(list(lengths).index, v.dimensions))
                       + _list(ATTRIBUTES, [_attribute(*item) for item in v.attributes.items()])
                       + struct.pack(">IIQ", DOUBLE, 8 * v.values.size, offset))
        offset += 8 * v.values.size
    return (b"CDF\2" + _whole(0) + _list(DIMENSIONS, [_text(name) + _whole(n) for name, n in lengths.items()])
            + _list(ATTRIBUTES, []) + _list(VARIABLES, entries))


def write(path: Path, variables: Sequence[Variable]) -> None:
    names = [variable.name for variable in variables]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{path}: two variables would be named '{name}'; choose others with --field")
    with path.open("wb") as file:
        file.write(_header(variables, len(_header(variables, 0))))
        for variable in variables:
            file.write(np.asarray(variable.values, dtype=">f8").tobytes())
