"""NumPy files. Nothing is unpickled."""

import io
import math
import zipfile
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.errors import InputError
from windbook.solvers.readers import Channels
from windbook.solvers.readers.arrays.contents import Contents, from_arrays
from windbook.solvers.readers.table import DataTable, check_size


def read_npy(content: bytes, name: str, channels: Channels | None) -> DataTable:
    array = load_array(io.BytesIO(content), name)
    arrays = {field: array[field] for field in array.dtype.names} if array.dtype.names else {"": array}
    return from_arrays(Contents(arrays), name, "NumPy array", channels)


def read_npz(archive: zipfile.ZipFile, name: str, channels: Channels | None) -> DataTable:
    arrays: dict[str, NDArray[Any]] = {}
    for member in archive.namelist():
        with archive.open(member) as stream:
            held = sum(array.size for array in arrays.values())
            arrays[member.removesuffix(".npy")] = load_array(stream, name, held)
    return from_arrays(Contents(arrays), name, "NumPy archive", channels)


def load_array(stream: IO[bytes], name: str, held: int = 0) -> NDArray[Any]:
    """One .npy array, checked from its header before any memory is taken."""
    old = np.lib.format.read_magic(stream) == (1, 0)
    read_header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise InputError(
            f"{name} holds pickled Python objects, which windbook never loads; save arrays of numbers instead"
        )
    check_size(name, held + math.prod(shape) * math.ceil(dtype.itemsize / 8))
    stream.seek(0)
    return np.lib.format.read_array(stream, allow_pickle=False)
