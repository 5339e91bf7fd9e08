"""Telling a file's format from its first bytes."""

import re

STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00")
UNREADABLE = {
    rb"%PDF": "a PDF document",
    rb"RD[XAB][0-9]\n|[XAB]\n\x00\x00\x00[\x02\x03]": "R's own file (.rda or .rds)",
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "a SAS file",
    rb"SQLite format": "an SQLite database",
    rb"ARROW1|FEA1": "an Arrow or Feather file",
    rb"\x89HDF": "an HDF5 file",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"(\xef\xbb\xbf)?(CHARSET|AXIS-VERSION)=": "a PC-Axis file",
    rb"(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*\"": "JSON",
    rb"7z\xbc\xaf|Rar!\x1a|BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|\x1f\x8b|(?s:.{257})ustar": "an archive to unpack",
}


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def typed_format(content: bytes) -> str | None:
    """The format of a file that has named columns, each of one type."""
    if content.startswith(b"PAR1"):
        return "Parquet"
    if content.startswith((b"$FL2", b"$FL3")):
        return "SPSS"
    return "Stata" if STATA.match(content) else None


def unreadable_format(content: bytes) -> str | None:
    return next((name for start, name in UNREADABLE.items() if re.match(start, content[:300])), None)
