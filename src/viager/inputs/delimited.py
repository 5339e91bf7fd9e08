"""Text files: their encoding and their delimiter."""

import codecs
import csv
import io
import re
from dataclasses import replace

from viager.errors import InputError
from viager.inputs.formats import unreadable_format
from viager.inputs.grid import TITLE_ROWS, Grid, HeaderTest, Rows, find_header
from viager.inputs.limits import Limits
from viager.inputs.reading import Reading

# UTF-32 comes first because its mark begins with UTF-16's.
MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
# Commas come late because they also serve as decimal marks.
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "", " ": ""}
SENTENCE = re.compile(r"([^\W\d_]{2,}[^\w\t;|]+){3}")
ENDS_IN_VALUE = re.compile(r'[,;|\t]"?-?[0-9][0-9., ]*"?$')


def decode(path: str, content: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and the encoding's name unless it is UTF-8."""
    if form := unreadable_format(content):
        raise InputError(f"{path}: this is {form}. Give the table as CSV, Parquet, xlsx, xls, Stata or SPSS.")
    name = encoding or _encoding(content)
    try:
        decoded = content.decode(name)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: this is not {name} text. Set `encoding`, or save the file as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"{path}: `encoding` = {name!r} is unknown. Try 'utf-8' or 'cp1252'.") from None
    decoded = decoded.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")
    if binary := re.search(r"[\x00-\x08\x0e-\x1b]", decoded):
        line = decoded.count("\n", 0, binary.start()) + 1
        raise InputError(
            f"{path}, line {line}: this is not text. Give the table as CSV, Parquet or xlsx, or set `encoding`."
        )
    return decoded, "" if name == "UTF-8" else name


def _encoding(content: bytes) -> str:
    for mark, name in MARKS:
        if content.startswith(mark):
            return name
    start = content[:400]
    if start.count(0) > len(start) / 4:
        return "UTF-16-LE" if start[1::2].count(0) > start[::2].count(0) else "UTF-16-BE"
    try:
        content.decode()
    except UnicodeDecodeError:
        # With accents in UTF-8 too, the file is damaged rather than in another encoding.
        return "UTF-8" if re.search(rb"\xc3[\x80-\xbf]", content) else "Windows-1252"
    return "UTF-8"


def text_grid(path: str, content: bytes, reading: Reading, is_header: HeaderTest, limits: Limits) -> Grid | None:
    """The file split at the first delimiter that shows the header sought."""
    decoded, encoding = decode(path, content, reading.encoding)
    if not decoded.strip():
        raise InputError(f"{path}: the file is empty. Save or download it again.")
    if reading.delimiter in ('"', "\n", "\r"):
        raise InputError(f"{path}: `delimiter` cannot be {reading.delimiter!r}. Try ',' or ';'.")
    if re.match(r"\s*<(!doctype|html)", decoded, re.IGNORECASE):
        raise InputError(f"{path}: this is a web page, not a table. Download the file itself.")
    count = (reading.header_row or 0) + TITLE_ROWS
    start = "\n".join(decoded.split("\n", min(count, len(decoded)))[:count])
    for delimiter in reading.delimiter or DELIMITERS:
        header = find_header(_split(path, start, delimiter, limits, strict=False), is_header, reading.header_row)
        if header is not None:
            grid = _split(path, decoded, delimiter, limits, strict=True)
            return replace(grid, header=header, remarks=(encoding, DELIMITERS.get(delimiter, "")))
    return None


def _split(path: str, decoded: str, delimiter: str, limits: Limits, strict: bool) -> Grid:
    rows: Rows = []
    lines = [1]
    if delimiter == " ":
        decoded = re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", decoded))
    limits.check_shape(path, 0, decoded.count(delimiter))
    unread = io.StringIO(decoded)
    start, line, mended = 0, 0, 0
    while True:
        reader = csv.reader(iter(unread.readline, ""), delimiter=delimiter, skipinitialspace=True, strict=strict)
        try:
            for row in reader:
                if row or not rows or rows[-1]:  # a run of empty lines is kept as one
                    rows.append([cell.strip() for cell in row])
                    lines.append(0)
                    limits.check_shape(path, len(rows), 0)
                start, lines[-1] = unread.tell(), line + reader.line_num + 1
            break
        except csv.Error as error:
            if not strict:
                break
            unread.seek(start)
            sentence = unread.readline().strip()
            if not SENTENCE.search(sentence) or ENDS_IN_VALUE.search(sentence) or (mended := mended + 1) > TITLE_ROWS:
                raise InputError(
                    f"{path}, line {lines[-1]}: a quotation mark is out of place ({error}). Close or remove it."
                ) from None
            # Offices do not double the quotation marks within a note.
            rows.append([sentence.replace('"', "").replace(delimiter, " ")])
            start, line = unread.tell(), lines[-1]
            lines.append(line + 1)
    return Grid(path, rows, lines[:-1], delimiter=delimiter)
