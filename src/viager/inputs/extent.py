"""How far a workbook's cells reach, found without loading them.

The library that reads workbooks lays out every cell up to the furthest, and aborts the process if they do not fit.
"""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree
from xml.parsers import expat

from viager.errors import InputError
from viager.inputs.grid import column_letters
from viager.inputs.limits import MEGABYTE, WORKBOOK_SIZE, Limits
from viager.inputs.unpacking import ZIP, check_packing


def check_workbook(path: str, content: bytes, limits: Limits) -> None:
    """Check what is loaded as soon as the workbook is opened."""
    if not content.startswith(ZIP):
        return
    archive = zipfile.ZipFile(io.BytesIO(content))
    size = sum(member.file_size for member in archive.infolist())
    check_packing(path, size, len(content))
    if size > (largest := max(WORKBOOK_SIZE, limits.size)):
        raise limits.exceeded(path, f"{largest // MEGABYTE:,} MB once unpacked")
    if "content.xml" in archive.namelist():
        _OpenDocumentScan(path, limits).scan(archive, "content.xml")


def check_sheet(path: str, content: bytes, sheet: str, limits: Limits) -> None:
    if not content.startswith(ZIP):
        return
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "xl/workbook.xml" in archive.namelist():
        _ExcelScan(f"{path}, sheet {sheet!r}", limits).scan(archive, _sheet_member(archive, sheet))


def check_reach(place: str, rows: int, columns: int, limits: Limits) -> None:
    if rows * columns > limits.cells:
        raise InputError(
            f"{place}: its cells reach row {rows:,} and column {column_letters(columns - 1)}, which makes over "
            f"{limits.cells:,}, too many for {limits.what}. Delete any stray cell, or save the table alone as CSV."
        )


def _sheet_member(archive: zipfile.ZipFile, name: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == name)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    member = posixpath.normpath(target.lstrip("/") if target.startswith(("/", "xl/")) else f"xl/{target}")
    return next(own for own in archive.namelist() if own.lower() == member.lower())


class _Scan:
    def __init__(self, place: str, limits: Limits) -> None:
        self.place, self.limits = place, limits
        self.row = self.column = 0  # of the present cell, counted from 1
        self.rows = self.columns = 0  # the furthest that hold a value

    def scan(self, archive: zipfile.ZipFile, member: str) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = lambda tag, attributes: self.element(tag.rpartition(":")[2], attributes)
        parser.ParseFile(archive.open(member))

    def element(self, tag: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def holds_value(self) -> None:
        self.rows, self.columns = max(self.rows, self.row), max(self.columns, self.column)
        check_reach(self.place, self.rows, self.columns, self.limits)


class _ExcelScan(_Scan):
    def element(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        elif tag == "c" and (cell := re.fullmatch(r"([A-Z]{1,7})([0-9]+)", attributes.get("r", "").upper())):
            self.row = int(cell[2])
            self.column = sum((ord(letter) - ord("A") + 1) * 26**at for at, letter in enumerate(reversed(cell[1])))
        elif tag == "c":
            self.column += 1
        elif tag in ("v", "is"):
            self.holds_value()


class _OpenDocumentScan(_Scan):
    def element(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table":
            self.row = self.rows = self.columns = 0
        elif tag == "table-row":
            self.row, self.column = self.row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag in ("table-cell", "covered-table-cell"):
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes:
                self.holds_value()
