"""Tells a file's format by its content, since names mislead."""

import re
from collections.abc import Collection
from pathlib import Path

from roc_models._messages import InputError
from roc_models._wording import either

_EXPORT = "Export the table as CSV."
_UNPACK = "Unpack it, and give the table inside."
_FROM_R = "In R, write the table with write.csv(table, 'table.csv', row.names = FALSE)."
_SAVE = "Save it as plain xlsx or CSV."

_READ = {
    "xlsx": rb"PK\x03\x04",
    "Stata": rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00",
    "SPSS": rb"\$FL[23].{60}[\x00\x02\x03]",
}
# A member that gives away each format that is a zip archive.
_ZIPPED = (
    ("xl/workbook.bin", "a binary Excel workbook (.xlsb)", _SAVE),
    ("content.xml", "an OpenDocument file (.ods)", _SAVE),
    ("Index/Document.iwa", "an Apple Numbers file", _SAVE),
    ("word/document.xml", "a Word document", "Copy the table into a workbook."),
)


def format_of(path: Path, content: bytes) -> str:
    """'xlsx', 'Stata', 'SPSS', 'Parquet' or 'text'. Any other format is refused by name."""
    for name, start in _READ.items():
        if re.match(start, content, re.DOTALL):
            return name
    if content.startswith(b"PAR1") and b"\0" in content:  # PAR1 is a gene, too
        return "Parquet"
    for start, name, remedy in _unread():
        if re.match(start, content, re.DOTALL):
            if remedy == _UNPACK and path.suffix.lower() in (".rds", ".rda", ".rdata"):
                name, remedy = f"an R data file ({path.suffix})", _FROM_R
            raise InputError(f"{path} is {name}, and is not read. {remedy}")
    return "text"


def require_xlsx(members: Collection[str]) -> None:
    """Refuse, by name, a zip archive that is something else."""
    for member, name, remedy in _ZIPPED:
        if member in members:
            raise InputError(f"The file is {name}, and is not read. {remedy}")
    if "[Content_Types].xml" not in members:
        raise InputError(f"The file is a zip archive, and is not read. {_UNPACK}")


def _unread() -> tuple[tuple[bytes, str, str], ...]:
    """How a file starts, what it is, and the remedy."""
    return (
        (rb"\xd0\xcf\x11\xe0", "an old or password-protected Excel workbook (.xls)", _SAVE),
        (rb"\x00{12}\xc2\xea\x81\x60", "a SAS data set (.sas7bdat)", _EXPORT),
        (rb"HEADER RECORD\*{7}LIB", "a SAS transport file (.xpt)", _EXPORT),
        (rb".{40}ASCII SPSS PORT FILE", "an SPSS portable file (.por)", "Save it as .sav or CSV."),
        (rb"RD[ABX][23]\n|X\n\x00\x00\x00", "an R data file (.rds or .RData)", _FROM_R),
        (rb"ARROW1\x00|FEA1\x00", "a Feather or Arrow file", "Save it as Parquet or CSV."),
        (rb"MATLAB \d\.\d MAT-file", "a MATLAB file (.mat)", _EXPORT),
        (rb"\x89HDF", "an HDF5 or netCDF file", either("rm.load opens a saved result. ") + _EXPORT),
        (rb"SQLite format 3\x00", "an SQLite database", _EXPORT),
        (rb"\x00\x01\x00\x00Standard (?:Jet|ACE)", "an Access database", _EXPORT),
        (
            rb"\x93NUMPY",
            "a NumPy array (.npy)",
            either("Pass the array itself, from numpy.load.", _EXPORT),
        ),
        (rb"\x80[\x02-\x05]", "a Python pickle, which could run code", _EXPORT),
        (rb"%PDF-", "a PDF document", _EXPORT),
        (
            rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:\?xml|!doctype|html|table)\b",
            "an HTML or XML page",
            _SAVE,
        ),
        (rb"\x1f\x8b", "a gzip archive", _UNPACK),
        (rb"BZh\d1AY&SY", "a bzip2 archive", _UNPACK),
        (rb"\xfd7zXZ", "an xz archive", _UNPACK),
        (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
        (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
        (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    )
