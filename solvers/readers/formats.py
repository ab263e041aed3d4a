"""Tells a file's format from its bytes, and hands it to that format's reader."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from windbook.solvers.base.errors import InputError
from windbook.solvers.readers import MODEL_HEADER, Channels, excel, parquet
from windbook.solvers.readers.account import PART_LEFT_OUT, Entry
from windbook.solvers.readers.arrays import documents, hdf5, matlab, npy
from windbook.solvers.readers.delimited.free import read_text
from windbook.solvers.readers.delimited.named import read_either, read_named_text
from windbook.solvers.readers.programs import csi, labview, openfoam, opensees
from windbook.solvers.readers.remarks import factors
from windbook.solvers.readers.sheets import Book
from windbook.solvers.readers.table import DataTable, NoTableError
from windbook.solvers.readers.text import decode_text

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_ETABS_MODEL = re.compile(r'\s*\$ [^\n]*\n(?s:.{0,20000}?)^ +(PROGRAM|STORY|POINT|LINE) +"', re.MULTILINE)
_SAP2000_MODEL = re.compile(r'(?m)^TABLE: +"[^"\n]+" *\n +(\w+|"[^"\n]+")=')
_HDF5 = b"\x89HDF\r\n\x1a\n"
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{])')
_JSON_MEMBER = re.compile(r'(?m)^\{\s*"\w+"\s*:')
_REFUSED = {
    b"\x1f\x8b": "is compressed with gzip; unpack it first",
    b"%PDF": "is a PDF document; save its table as .csv",
    b"version https://git-lfs": "is a Git LFS pointer, not the data; run `git lfs pull`",
    b"\x80\x04\x95": "is a Python pickle, which windbook never loads; save it as .npz or .csv",
    b"\x80\x05\x95": "is a Python pickle, which windbook never loads; save it as .npz or .csv",
}


def parse(
    content: bytes, name: str, channels: Channels | None, sheet: str | None, named: bool = False
) -> DataTable:
    """A `named` table is sought under a row of names. Any other is sought where the numbers are."""
    with _blaming_damage(name):
        found = _open(content, name, channels, named, named or sheet is not None)
        if isinstance(found, Book):
            return _finished(found.read(sheet, channels, named))
        if sheet is not None and sheet.strip().casefold() != found.title.casefold():
            unused = Entry(
                f"sheet {sheet}", "not sought, because this file has no sheets; omit sheet", PART_LEFT_OUT
            )
            found = replace(found, account=(*found.account, unused))
        return _finished(found)


def parse_sheets(content: bytes, name: str) -> dict[str, DataTable]:
    with _blaming_damage(name):
        found = _open(content, name, None, named=True, divide=True)
        if not isinstance(found, Book):
            return {"": _finished(found)}
        tables, faults = {}, {}
        for title in found.titles:
            try:
                tables[title] = _finished(found.read(title, None, named=True))
            except NoTableError:
                continue
            except InputError as error:
                faults[title] = error
        if not tables:
            nothing = NoTableError(f"no sheet of {name} holds a table; check that it is the right file")
            raise next(iter(faults.values()), nothing)
        unread = [
            Entry(f"sheet {title}", f"left out: {error}", PART_LEFT_OUT) for title, error in faults.items()
        ]
        return {title: replace(table, account=(*table.account, *unread)) for title, table in tables.items()}


def _finished(table: DataTable) -> DataTable:
    table = csi.interpret(table)
    return replace(table, account=(*table.account, *factors(table.texts)))


@contextmanager
def _blaming_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, ImportError):
        raise
    except BaseException as error:
        # The libraries behind these formats report a damaged file with errors of every type, and with panics.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error) or type(error).__name__
        raise InputError(f"{name} is damaged or cut short ({cause[:120]}); save or copy it again") from error


def _open(
    content: bytes, name: str, channels: Channels | None, named: bool, divide: bool
) -> DataTable | Book:
    if content.startswith(b"PK\x03\x04"):
        return _open_zip(content, name, channels)
    if content.startswith(_OLD_WORKBOOK):
        return excel.Workbook(content, name)
    if content.startswith(b"PAR1"):
        return parquet.read_parquet(content, name)
    if content.startswith(b"\x93NUMPY"):
        return npy.read_npy(content, name, channels)
    if content.startswith(_HDF5) or content.startswith(_HDF5, 512):
        return hdf5.read_hdf5(content, name, channels)
    if content.startswith(b"MATLAB") and content[126:128] in (b"IM", b"MI"):
        return matlab.read_mat(content, name, channels)
    for start, cause in _REFUSED.items():
        if content.startswith(start):
            raise InputError(f"{name} {cause}")
    text = decode_text(content, name)
    if _JSON.match(text) or _JSON_MEMBER.search(text, 0, 500):
        return documents.read_json(text, name, channels)
    if "<OpenSees" in text[:1000]:
        return opensees.read_xml(text, name)
    if re.match(r"(?i)\s*<(!doctype|html|\?xml)", text):
        raise InputError(f"{name} is a web page or an XML document, not a table; save the data as .csv")
    if _ETABS_MODEL.match(text):
        raise InputError(f"{name} is an ETABS model, not a table; export the tables that you need to Excel")
    if _SAP2000_MODEL.search(text, 0, 20_000):
        raise InputError(
            f"{name} is a SAP2000 text file, whose fields state no units; export its tables to Excel"
        )
    if text.startswith(labview.SIGNATURE):
        return labview.read_lvm(text, name)
    if openfoam.is_openfoam(text):
        return openfoam.read_openfoam(text, name)
    if divide and csi.has_several_tables(text):
        return csi.Export(text, name)
    return read_either(named, lambda: read_named_text(text, name), lambda: read_text(text, name, channels))


def _open_zip(content: bytes, name: str, channels: Channels | None) -> DataTable | Book:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.namelist()
        if "xl/workbook.xml" in members or (b"opendocument.spreadsheet" in content[:200]):
            return excel.Workbook(content, name)
        if MODEL_HEADER in members:
            raise InputError(
                f'{name} is a POD model, not a record; use it as the model of a load of kind "pod"'
            )
        if all(member.endswith(".npy") for member in members):
            return npy.read_npz(archive, name, channels)
    raise InputError(
        f"{name} is a zip archive, but not .xlsx, .ods or .npz; unpack it, or save it as .xlsx or .csv"
    )
