"""Ages, years, sexes and units as they are written in English and French."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from viager.arrays import FEMALE, MALE
from viager.inputs.grid import Cell, text

BOTH = 2
SEX_WORDS = {
    **dict.fromkeys(["female", "females", "woman", "women", "femme", "femmes", "feminin", "feminine"], FEMALE),
    **dict.fromkeys(["male", "males", "man", "men", "homme", "hommes", "masculin", "masculine"], MALE),
}
SEX_LETTERS = {"f": FEMALE, "w": FEMALE, "m": MALE, "h": MALE}
TOTAL = re.compile(r"total|ensemble|all|both( sexes)?|(les )?deux sexes|tous|unisexe?|t")

AGE_HEADER = re.compile(r"x|(single |exact )?ages?( .*)?|age(grp|group)|(groupe|classe|tranche)s? d ages?")
YEAR_HEADER = re.compile(r"(calendar )?years?|yr|annees?( civile)?|an|period|periode|time( period)?|date")
COHORT_HEADER = re.compile(r"(birth )?cohort|cohorte|generation|birth ?year|year of birth|annee (de )?naissance|born")
SEX_HEADER = re.compile(r"sexe?|gender|genre")


class Ages(NamedTuple):
    """One age or a group of them, ends included. An open group such as 110+ has `last` = `first`."""

    first: int
    last: int
    open: bool = False

    def __str__(self) -> str:
        return f"{self.first}{'+' if self.open else '' if self.last == self.first else f'-{self.last}'}"


@lru_cache(maxsize=4096)
def fold(cell: Cell) -> str:
    """In lower case, without accents, and with plain spaces and dashes."""
    letters = unicodedata.normalize("NFKD", text(cell).casefold())
    plain = "".join(letter for letter in letters if unicodedata.category(letter) not in ("Mn", "Cf"))
    return " ".join(re.sub("[\u2010-\u2015\u2212]", "-", plain).replace("\u2019", "'").split())


def words(cell: Cell) -> str:
    """Folded, with a space for any punctuation."""
    return " ".join(re.findall(r"[^\W_]+", fold(cell)))


def columns_named(header: list[Cell], pattern: re.Pattern[str]) -> list[int]:
    return [column for column, cell in enumerate(header) if pattern.fullmatch(words(cell))]


def _key(cell: Cell) -> str:
    """Folded, and without what spreadsheets add to whole numbers: a leading quote or an exponent."""
    label = fold(cell).lstrip("'")
    if re.fullmatch(r"[0-9]([.,][0-9]+)?e\+?[0-9]{1,2}", label):
        return text(float(label.replace(",", ".")))
    return label


@lru_cache(maxsize=4096)
def parse_ages(cell: Cell) -> Ages | None:
    label = re.sub(r"^(ages?|de|y)[ _]?|(?<![a-z])(ans?|years?( old)?|yrs?)\b|[.,]0+$", "", _key(cell))
    label = label.replace(" ", "")
    number = "([0-9]{1,3})"
    # The Human Fertility Database writes "12-" for 12 and under.
    if match := re.fullmatch(f"{number}-?", label):
        ages = Ages(int(match[1]), int(match[1]))
    elif match := re.fullmatch(rf"{number}(?:-|a|to|\.\.|_){number}", label):
        ages = Ages(int(match[1]), int(match[2]))
    elif match := re.fullmatch(
        rf"{number}(?:\+|(?:et|ou)(?:plus|\+)|(?:and|or|&)(?:over|more|older|above|up))|(?:>=|≥|ge){number}",
        label,
    ):
        ages = Ages(int(match[1] or match[2]), int(match[1] or match[2]), open=True)
    elif match := re.fullmatch(f"(?:<|lt|under|lessthan|moinsd[e'])(?:{number}|un|one)", label):
        ages = Ages(0, int(match[1] or 1) - 1)
    else:
        return None
    return ages if ages.first <= ages.last <= 150 else None


@lru_cache(maxsize=4096)
def parse_year(cell: Cell) -> int | None:
    """A year, perhaps marked as provisional or written as its 1 January."""
    label = _key(cell)
    match = (
        re.fullmatch(r"([0-9]{1,4}|[12][ ,.'][0-9]{3})(?:[.,]0{1,2})? ?(?:\([a-z]+\)|[pre]|\*+|\+)?", label)
        or re.fullmatch(r"([0-9]{4})[-/]01[-/]01(?:[ t]00:00:00)?", label)
        or re.fullmatch(r"(?:0?1[-/.]0?1[-/.]|1(?:er)? jan[a-z]+ )([0-9]{4})", label)
    )
    return int(re.sub(r"\D", "", match[1])) if match else None


def calendar_year(cell: Cell) -> int | None:
    """A year that can be told from an age or a value with no header to say so."""
    year = parse_year(cell)
    return year if year is not None and 1700 <= year <= 2400 else None


@lru_cache(maxsize=256)
def parse_sex(cell: Cell) -> int | None:
    """1 is male and 2 female, as in ISO 5218 and at INSEE."""
    label = re.sub(r"[.,]0+$", "", fold(cell))
    if TOTAL.fullmatch(label):
        return BOTH
    return {**SEX_WORDS, **SEX_LETTERS, "1": MALE, "2": FEMALE}.get(label)


def sex_in(title: str) -> int | None:
    """The sex that a title names, if it names only one."""
    # "Man" alone is more often the Isle of Man or man-years.
    sexes = {SEX_WORDS[word] for word in words(title).split() if word in SEX_WORDS and word != "man"}
    return sexes.pop() if len(sexes) == 1 else None


UNIT = re.compile(
    r"(?<![a-z])(?!(?<=[0-9] )per ?cent)(?:per|pour|p\.|/)[ _]?"
    r"(10{1,2}(?:[ ,._]?000)+|1[ ,._]?000(?:[ ,._]?000)?|100(?![0-9])"
    r"|cent mille|cent\b|mille|thousand)"
    r"|(?<![0-9])(?<![0-9] )(%|‰|(?<![a-z])(?:percent(?:age)?|pourcentage|pct)(?![a-z]))"
)
UNIT_WORDS = {"mille": 1e3, "thousand": 1e3, "‰": 1e3, "cent mille": 1e5}


def unit_in(label: str) -> float | None:
    """The unit of rates that a header or title states: 1000 for "per 1,000"."""
    units = set()
    for match in UNIT.finditer(fold(label)):
        unit = match[1] or match[2]
        units.add(float(re.sub(r"\D", "", unit)) if unit[0] == "1" else UNIT_WORDS.get(unit, 100.0))
    return units.pop() if len(units) == 1 else None


def multiple_in(label: str) -> float | None:
    """The unit of counts that a header or title states: 1000 for "in thousands"."""
    if re.search(r"(?<![a-z])(thousands?|milliers?)\b|['(]000s?\b|\b000s\b|\bx ?1[ ,]?000\b", fold(label)):
        return 1e3
    return 1e6 if re.search(r"(?<![0-9] )(?<![a-z])millions?\b", fold(label)) else None
