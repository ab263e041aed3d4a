"""Tells a file's format from its bytes, and hands it to that format's reader."""

import io
import re
import zipfile

from windbook.solvers.base.errors import InputError
from windbook.solvers.readers import (
    MODEL_HEADER,
    Channels,
    arrays,
    delimited,
    excel,
    matlab,
    openfoam,
    opensees,
    simcenter,
)
from windbook.solvers.readers.table import DataTable
from windbook.solvers.readers.text import decode_text

_HDF5 = b"\x89HDF\r\n\x1a\n"
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{])')
_JSON_MEMBER = re.compile(r'(?m)^\{\s*"\w+"\s*:')
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "is an old or password-protected Excel file; save it as .xlsx or .csv",
    b"\x1f\x8b": "is compressed with gzip; unpack it first",
    b"%PDF": "is a PDF document; save its table as .csv",
    b"PAR1": "is a Parquet file; save it as .csv or .npz",
    b"version https://git-lfs": "is a Git LFS pointer, not the data; run `git lfs pull`",
    b"\x80\x04\x95": "is a Python pickle, which windbook never loads; save it as .npz or .csv",
    b"\x80\x05\x95": "is a Python pickle, which windbook never loads; save it as .npz or .csv",
}


def parse(content: bytes, name: str, channels: Channels | None, sheet: str | None) -> DataTable:
    try:
        return _parse(content, name, channels, sheet)
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:
        # The libraries behind these formats report a damaged file with errors of every type.
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error) or type(error).__name__
        raise InputError(f"{name} is damaged or cut short ({cause[:120]}); save or copy it again") from error


def _parse(content: bytes, name: str, channels: Channels | None, sheet: str | None) -> DataTable:
    if content.startswith(b"PK\x03\x04"):
        return _parse_zip(content, name, channels, sheet)
    if content.startswith(b"\x93NUMPY"):
        return arrays.read_npy(content, name, channels)
    if content.startswith(_HDF5) or content.startswith(_HDF5, 512):
        return matlab.read_hdf5(content, name, channels)
    if content.startswith(b"MATLAB") and content[126:128] in (b"IM", b"MI"):
        return matlab.read_mat(content, name, channels)
    for start, cause in _REFUSED.items():
        if content.startswith(start):
            raise InputError(f"{name} {cause}")
    text = decode_text(content, name)
    if _JSON.match(text) or _JSON_MEMBER.search(text, 0, 500):
        return simcenter.read_json(text, name, channels)
    if "<OpenSees" in text[:1000]:
        return opensees.read_xml(text, name)
    if re.match(r"(?i)\s*<(!doctype|html|\?xml)", text):
        raise InputError(f"{name} is a web page or an XML document, not a table; save the data as .csv")
    if openfoam.is_openfoam(text):
        return openfoam.read_openfoam(text, name)
    return delimited.read_text(text, name, channels)


def _parse_zip(content: bytes, name: str, channels: Channels | None, sheet: str | None) -> DataTable:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.namelist()
        if "xl/workbook.xml" in members:
            return excel.read_workbook(content, name, channels, sheet)
        if MODEL_HEADER in members:
            raise InputError(
                f'{name} is a POD model, not a record; use it as the model of a load of kind "pod"'
            )
        if all(member.endswith(".npy") for member in members):
            return arrays.read_npz(archive, name, channels)
    raise InputError(
        f"{name} is a zip archive, but not .xlsx or .npz; unpack it, or save it as .xlsx or .csv"
    )
