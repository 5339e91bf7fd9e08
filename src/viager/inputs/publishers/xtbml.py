"""XTbML, the format of the Society of Actuaries' collection of mortality tables."""

import re
from xml.etree import ElementTree

from viager.arrays import FEMALE, MALE
from viager.errors import InputError
from viager.inputs import kinds
from viager.inputs.delimited import decode
from viager.inputs.grid import Grid, Rows
from viager.inputs.labels import calendar_year, fold, sex_in, words
from viager.inputs.limits import check_values
from viager.inputs.meaning import PERIODS
from viager.inputs.reading import Reading, refuse_keys
from viager.inputs.source import Source

# French regulatory tables say their sex by a letter.
FRENCH = {r"(td|th|tgh|pm) ?\d": MALE, r"(tv|tf|tgf|pf) ?\d": FEMALE}
# The collection also holds rates of lapse, disability and improvement.
MORTALITY_CONTENT = re.compile(r"mortality|life table|cso")


def recognises(content: bytes) -> bool:
    return b"<XTbML" in content[:2000].replace(b"\0", b"")


def source(path: str, content: bytes, kind: kinds.Kind, reading: Reading) -> Source:
    if kind is not kinds.MORTALITY:
        raise InputError(f"{path}: an XTbML file holds mortality, not {kind.name}. Give another file.")
    refuse_keys(reading, path, "an XTbML file", "sheet", "header_row", "delimiter", "decimal", "column")
    check_values(path, content.count(b"<") // 2)
    try:
        root = ElementTree.fromstring(decode(path, content, reading.encoding)[0].strip())
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{path}: the XML is damaged ({error}). Download it again.") from None
    name = " ".join(root.findtext(".//{*}TableName", "").split())
    subject = root.findtext(".//{*}ContentType", "mortality").strip()
    tables = root.findall("{*}Table")
    if not MORTALITY_CONTENT.search(fold(subject)):
        raise InputError(f"{path}: its ContentType is {subject!r}, not mortality. Give another file.")
    if len(tables) != 1:
        raise InputError(
            f"{path}: holds {len(tables)} tables. Give a file with one, aggregate or ultimate but not select."
        )
    if root.findtext(".//{*}ScalingFactor", "0").strip() not in ("", "0") and reading.per is None:
        raise InputError(f"{path}: its ScalingFactor is not 0. Set `per` to the unit of its values.")
    rows = _rows(path, tables[0])
    described = words(" ".join([name, *(each.text or "" for each in root.iterfind(".//{*}TableDescription"))]))
    # The collection files tables by calendar year under "Generational Mortality" too.
    by_cohort = "generation" in fold(f"{subject} {name}") and not PERIODS.search(described)
    grid = Grid(path, rows, range(len(rows)), delimiter=",", row_name="<Y> number")
    sex = next((sex for pattern, sex in FRENCH.items() if re.match(pattern, fold(name))), sex_in(name))
    return Source(grid, f"XTbML, {name}", sex, _measure(rows, reading), by_cohort)


def _rows(path: str, table: ElementTree.Element) -> Rows:
    rows: Rows = []
    for axis in table.findall("{*}Values/{*}Axis"):
        outer = [axis.attrib["t"]] if "t" in axis.attrib else []
        rows += [[*outer, y.get("t", ""), (y.text or "").strip()] for y in axis.findall(".//{*}Y")]
    widths = {len(row) for row in rows}
    if widths == {2}:
        header = ["age"]
    # Axes are told apart by their values, since some files swap their names.
    elif widths == {3} and calendar_year(rows[0][0]):
        header = ["year", "age"]
    elif widths == {3} and calendar_year(rows[0][1]):
        header = ["age", "year"]
    else:
        raise InputError(f"{path}: its values are not by age, or by age and year. Give another file.")
    return [[*header, "value"], *rows]


def _measure(rows: Rows, reading: Reading) -> str | None:
    """The format holds probabilities, but some files put survivors in it, which start from 1."""
    first = next((str(row[-1]) for row in rows[1:] if row[-1] != ""), "")
    starts_whole = re.fullmatch(r"10*(\.0*)?", first) and reading.per is None
    return reading.measure or ("survivors" if starts_whole else "q")
