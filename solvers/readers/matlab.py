"""MATLAB files: versions 5 to 7 through SciPy, and version 7.3, which is HDF5, through h5py."""

import io
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.errors import InputError
from windbook.solvers.readers import Channels
from windbook.solvers.readers.arrays import from_arrays
from windbook.solvers.readers.table import DataTable, check_size

_OBJECTS = (
    "holds a MATLAB table or another object, which only MATLAB can read; save plain arrays or use writetable"
)


def read_mat(content: bytes, name: str, channels: Channels | None) -> DataTable:
    from scipy.io import loadmat, whosmat

    if b"MCOS" in content[:512] and b"table" in content[:512]:
        raise InputError(f"{name} {_OBJECTS}")
    check_size(name, sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(content))))
    variables = loadmat(io.BytesIO(content), simplify_cells=True)
    arrays = dict(leaves({key: value for key, value in variables.items() if not key.startswith("__")}))
    if "__function_workspace__" in variables and all(
        array.dtype.kind not in "fiu" for array in arrays.values()
    ):
        raise InputError(f"{name} {_OBJECTS}")
    return from_arrays(short_names(arrays), name, "MATLAB", channels)


def read_hdf5(content: bytes, name: str, channels: Channels | None) -> DataTable:
    import h5py

    datasets: dict[str, Any] = {}

    def collect(path: str, item: Any) -> None:
        # Links and external or virtual data lead to other files, which a case's id would not cover.
        own = isinstance(item, h5py.Dataset) and not item.external and not item.is_virtual
        if own and item.dtype.kind in "fiub" and item.size and not path.startswith("#"):
            datasets[path.replace("/", ".")] = item

    matlab = content.startswith(b"MATLAB")
    with h5py.File(io.BytesIO(content), "r") as file:
        file.visititems(collect)
        check_size(name, sum(dataset.size for dataset in datasets.values()))
        if datasets and all("MATLAB_object_decode" in dataset.attrs for dataset in datasets.values()):
            raise InputError(f"{name} {_OBJECTS}")
        arrays = {
            path: _matlab_array(dataset) if matlab else np.asarray(dataset[()])
            for path, dataset in datasets.items()
            if not {"MATLAB_empty", "MATLAB_object_decode"} & set(dataset.attrs)
        }
    return from_arrays(short_names(arrays), name, "MATLAB 7.3" if matlab else "HDF5", channels)


def _matlab_array(dataset: Any) -> NDArray[Any]:
    array = np.asarray(dataset[()]).T
    if dataset.attrs.get("MATLAB_class") in (b"char", "char"):
        return np.array("".join(map(chr, array.ravel())))
    return array


def leaves(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    """The arrays inside nested structures, by dotted path."""
    for key, value in tree.items():
        if isinstance(value, Mapping):
            yield from leaves(value, f"{prefix}{key}.")
        elif isinstance(value, np.ndarray | np.number | int | float | str):
            yield prefix + key, np.asarray(value)


def short_names(arrays: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """Names each field of a structure by its last part, where no other has the same."""
    last = {path: path.rpartition(".")[2] for path in arrays}
    counts = Counter(last.values())
    return {last[path] if counts[last[path]] == 1 else path: array for path, array in arrays.items()}
