"""MATLAB files of versions 5 to 7. Version 7.3 is HDF5."""

import io
import math
import struct
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from windbook.solvers.base.errors import InputError
from windbook.solvers.readers import Channels
from windbook.solvers.readers.arrays.contents import Contents, from_arrays
from windbook.solvers.readers.table import DataTable, check_size

OBJECTS = (
    "holds a MATLAB table or another object, which only MATLAB can read; save plain arrays or use writetable"
)
_HEADER, _MATRIX, _COMPRESSED = 128, 14, 15
_CONTAINERS = (1, 2, 3)
"""The classes of cell arrays, structures and objects."""
_OPAQUE = 17
_BLOCK = 1 << 20


def read_mat(content: bytes, name: str, channels: Channels | None) -> DataTable:
    from scipy.io import loadmat

    if b"MCOS" in content[:512] and b"table" in content[:512]:
        raise InputError(f"{name} {OBJECTS}")
    _check_variables(content, name)
    variables = loadmat(io.BytesIO(content), simplify_cells=True)
    contents = Contents(nested=True)
    _gather({key: value for key, value in variables.items() if not key.startswith("__")}, "", contents)
    if "__function_workspace__" in variables and all(
        array.dtype.kind not in "fiu" for array in contents.arrays.values()
    ):
        raise InputError(f"{name} {OBJECTS}")
    for path, array in contents.arrays.items():
        if array.dtype.kind == "V" or (
            array.dtype.kind == "O" and not all(isinstance(one, str) for one in array.flat)
        ):
            contents.leave_out(path, "a cell array or an object")
            contents.arrays[path] = np.empty(0)
    return from_arrays(contents, name, "MATLAB", channels)


def _gather(tree: Mapping[str, Any], prefix: str, contents: Contents) -> None:
    for key, value in tree.items():
        if isinstance(value, Mapping):
            _gather(value, f"{prefix}{key}.", contents)
        elif isinstance(value, np.ndarray | np.number | int | float | str):
            contents.arrays[prefix + key] = np.asarray(value)
        else:
            contents.leave_out(prefix + key, "an array of structures, or a sparse matrix")


class _Stream:
    """The bytes of one variable, unpacked only as far as they are read."""

    def __init__(self, content: memoryview, compressed: bool) -> None:
        self._source = io.BytesIO(content)
        self._inflater = zlib.decompressobj() if compressed else None

    def read(self, size: int) -> bytes:
        if not self._inflater:
            return self._source.read(size)
        found = b""
        while len(found) < size and (packed := self._inflater.unconsumed_tail or self._source.read(4096)):
            found += self._inflater.decompress(packed, size - len(found))
        return found

    def skip(self, size: int) -> None:
        while size > 0 and (block := self.read(min(size, _BLOCK))):
            size -= len(block)


def _check_variables(content: bytes, name: str) -> None:
    """Counts the numbers at every depth from their headers, since SciPy tells only the outer shapes."""
    order = "<" if content[126:128] == b"IM" else ">"
    position, count = _HEADER, 0
    while position + 8 <= len(content):
        kind, size = struct.unpack_from(order + "II", content, position)
        start, position = position + 8 * (kind == _COMPRESSED), position + 8 + size
        stream, nested = _Stream(memoryview(content)[start:position], kind == _COMPRESSED), False
        while len(tag := stream.read(8)) == 8:
            kind, size = struct.unpack(order + "II", tag)
            if kind != _MATRIX:
                stream.skip(0 if kind >> 16 else size + -size % 8)  # A small element lies inside its tag.
            elif size:
                flags = struct.unpack(order + "4I", stream.read(16))[2] & 0xFF
                if flags != _OPAQUE:
                    count += math.prod(_shape(stream, order))
                    check_size(name, count)
                nested = nested or flags in _CONTAINERS
                if not nested:
                    break


def _shape(stream: _Stream, order: str) -> tuple[int, ...]:
    kind, size = struct.unpack(order + "II", stream.read(8))
    if kind >> 16:
        return (size,)
    return struct.unpack_from(f"{order}{size // 4}I", stream.read(min(size + -size % 8, _BLOCK)))
