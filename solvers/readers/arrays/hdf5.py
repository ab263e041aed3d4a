"""HDF5 files, which include MATLAB's version 7.3 and netCDF-4."""

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.errors import InputError
from windbook.solvers.readers import Channels
from windbook.solvers.readers.account import Entry
from windbook.solvers.readers.arrays.contents import Contents, from_arrays
from windbook.solvers.readers.arrays.matlab import OBJECTS
from windbook.solvers.readers.table import DataTable, check_size

_BOOKKEEPING = ("MATLAB_", "H5PATH", "DIMENSION_", "REFERENCE_LIST", "CLASS", "NAME", "_N")
_LONGEST_TEXT = 1000


def read_hdf5(content: bytes, name: str, channels: Channels | None) -> DataTable:
    import h5py

    contents, datasets = Contents(nested=True), {}

    def collect(place: str, item: Any) -> None:
        path = place.replace("/", ".")
        if place.startswith("#"):
            return
        _add_attributes(contents, f"{path}.", item)
        if "MATLAB_sparse" in item.attrs:
            contents.leave_out(path, "a sparse matrix")
        if not isinstance(item, h5py.Dataset) or not item.size or "MATLAB_sparse" in item.parent.attrs:
            return
        if item.external or item.is_virtual:  # A case's id would not cover another file.
            contents.leave_out(path, "a link to another file")
        elif item.dtype.kind in "fiub":
            datasets[path] = item
        elif h5py.check_string_dtype(item.dtype) and item.size <= _LONGEST_TEXT:
            contents.attributes[path] = np.asarray(item[()])
        elif h5py.check_ref_dtype(item.dtype) and (words := _cell_of_words(item)):
            contents.attributes[path] = np.array(words)
        else:
            contents.leave_out(path, "a cell array, a record or complex numbers")

    matlab = content.startswith(b"MATLAB")
    with h5py.File(io.BytesIO(content), "r") as file:
        _add_attributes(contents, "", file)
        file.visititems(collect)
        check_size(name, sum(dataset.size for dataset in datasets.values()))
        if datasets and all("MATLAB_object_decode" in dataset.attrs for dataset in datasets.values()):
            raise InputError(f"{name} {OBJECTS}")
        for path, dataset in datasets.items():
            if "MATLAB_object_decode" in dataset.attrs:
                contents.leave_out(path, "a MATLAB object")
            elif "MATLAB_empty" not in dataset.attrs:
                array = _matlab_array(dataset) if matlab else np.asarray(dataset[()])
                contents.arrays[path] = _unpacked(array, path, contents)
    return from_arrays(contents, name, "MATLAB 7.3" if matlab else "HDF5", channels)


def _add_attributes(contents: Contents, prefix: str, item: Any) -> None:
    for key in item.attrs:
        if not key.startswith(_BOOKKEEPING) and (value := np.asarray(item.attrs[key])).dtype.kind in "fiuUSO":
            contents.attributes[prefix + key] = value


def _unpacked(array: NDArray[Any], path: str, contents: Contents) -> NDArray[Any]:
    """With the marks of missing values, the factor and the offset of the CF conventions applied."""
    packed = array
    for key in ("_FillValue", "missing_value", "scale_factor", "add_offset"):
        value = contents.attributes.get(f"{path}.{key}")
        if value is None or value.size != 1 or value.dtype.kind not in "fiu":
            continue
        number = contents.attributes.pop(f"{path}.{key}").item()
        if key == "scale_factor":
            array = array.astype(float) * number
        elif key == "add_offset":
            array = array.astype(float) + number
        else:
            array = np.where(packed == number, np.nan, array)
        contents.account.append(Entry(f"{path}.{key}", f"{number:g}, applied"))
    if array is not packed and np.any((array != packed) & ~np.isnan(array)):
        contents.rescaled.add(path)
    return array


def _is_text(item: Any) -> bool:
    return item.attrs.get("MATLAB_class") in (b"char", "char")


def _matlab_array(dataset: Any) -> NDArray[Any]:
    array = np.asarray(dataset[()]).T
    return np.array("".join(map(chr, array.ravel()))) if _is_text(dataset) else array


def _cell_of_words(dataset: Any) -> list[str]:
    """Those of a MATLAB cell array such as {'s', 'kN'}. Empty if it holds anything else."""
    if dataset.attrs.get("MATLAB_class") not in (b"cell", "cell") or dataset.size > _LONGEST_TEXT:
        return []
    cells = [dataset.file[reference] for reference in dataset[()].ravel()]
    if not all(
        _is_text(cell) and cell.size <= _LONGEST_TEXT and not (cell.external or cell.is_virtual)
        for cell in cells
    ):
        return []
    return ["" if "MATLAB_empty" in cell.attrs else str(_matlab_array(cell)) for cell in cells]
