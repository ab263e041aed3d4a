"""NumPy files, and the rule that turns any set of named arrays into a table. Nothing is unpickled."""

import io
import math
import zipfile
from collections.abc import Mapping
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.errors import InputError
from windbook.solvers.readers import Channels
from windbook.solvers.readers.programs import tpu
from windbook.solvers.readers.table import TIME_NAMES, DataColumn, DataTable, check_size

Arrays = Mapping[str, NDArray[Any]]


def read_npy(content: bytes, name: str, channels: Channels | None) -> DataTable:
    array = load_array(io.BytesIO(content), name)
    arrays = {field: array[field] for field in array.dtype.names} if array.dtype.names else {"": array}
    return from_arrays(arrays, name, "NumPy array", channels)


def read_npz(archive: zipfile.ZipFile, name: str, channels: Channels | None) -> DataTable:
    arrays: dict[str, NDArray[Any]] = {}
    for member in archive.namelist():
        with archive.open(member) as stream:
            held = sum(array.size for array in arrays.values())
            arrays[member.removesuffix(".npy")] = load_array(stream, name, held)
    return from_arrays(arrays, name, "NumPy archive", channels)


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


def from_arrays(arrays: Arrays, name: str, kind: str, channels: Channels | None) -> DataTable:
    """Arrays that run along the samples become columns, a matrix a group of them; the rest are facts."""
    numbers = {
        key: value for key, array in arrays.items() if (value := _numbers(array, key, name)) is not None
    }
    if tpu.PRESSURES in numbers:
        return tpu.read_pressures(numbers, name)
    series = {key: array for key, array in numbers.items() if array.ndim in (1, 2) and array.size > 1}
    if not series:
        shapes = ", ".join(f"{key or 'an array'} of shape {array.shape}" for key, array in numbers.items())
        raise InputError(f"{name} holds no vector or matrix of numbers{f', only {shapes}' * bool(shapes)}")
    samples = _sample_count(series, channels)
    columns: list[DataColumn] = []
    blocks = []
    for key, array in series.items():
        if samples in array.shape:
            blocks.append(_by_channel(array, samples, channels, f"{name}: {key or 'the array'}"))
            columns += _columns(key, len(blocks[-1]))
            del numbers[key]
    facts = {key.lower(): array.astype(float) for key, array in numbers.items()}
    values = (
        np.concatenate(blocks, dtype=float) if len(blocks) > 1 else np.asarray(blocks[0], float, order="C")
    )
    return DataTable(name, kind, tuple(columns), values, step=_stated_step(facts), facts=facts)


def _numbers(array: NDArray[Any], key: str, name: str) -> NDArray[Any] | None:
    """An array of real numbers with no axes of length 1, or None. Text counts if it is one number."""
    if array.dtype.kind == "c":
        raise InputError(f"{name}: {key or 'the array'} is complex; save real numbers")
    if array.dtype.kind in "US" and array.size == 1:
        try:
            return np.array(float(array.item()))
        except ValueError:
            return None
    return array.squeeze() if array.dtype.kind in "fiub" and array.size else None


def _sample_count(series: Arrays, channels: Channels | None) -> int:
    times = [len(array) for key, array in series.items() if key.lower() in TIME_NAMES and array.ndim == 1]
    if times:
        return times[0]
    largest = max(series.values(), key=np.size)
    return max(largest.shape) if channels is None else largest.shape[0 if channels == "columns" else -1]


def _by_channel(array: NDArray[Any], samples: int, channels: Channels | None, what: str) -> NDArray[Any]:
    if array.shape == (samples, samples):
        if channels is None:
            raise InputError(f'{what} is square; set channels to "columns" or "rows"')
        return array.T if channels == "columns" else array
    return np.atleast_2d(array if array.shape[-1] == samples else array.T)


def _columns(key: str, count: int) -> list[DataColumn]:
    column = DataColumn.parse(key)
    if count == 1 or not key:
        return [column] * count
    if not column.unit or column.unit_may_be_label:
        return DataColumn.group(key, count)
    return DataColumn.group(column.name, count, column.unit)


def _stated_step(facts: Arrays) -> float | None:
    for key, power in (("dt", 1), ("fs", -1), ("sample_frequency", -1)):
        if key in facts and facts[key].ndim == 0 and 0 < facts[key] < np.inf:
            return float(facts[key]) ** power
    return None
