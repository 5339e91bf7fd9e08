"""The kinds of table by age, and the words by which a column says which it belongs to."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Kind:
    name: str
    columns: str  # a pattern for the names of its columns
    counts: bool = False

    def names(self, column: str) -> bool:
        return re.fullmatch(self.columns, column) is not None


MEASURES = {
    "q": r"[n15]? ?q ?x?( n)?|(.* )?(qx|q x|sterbewahrscheinlichkeit(en)?|quotients?|probabilit(y|ies|es?))( .*)?",
    "m": r"[n15]? ?m ?x( n)?|m|(.* )?(mx|central (death |mortality )?rates?|taux centra(l|ux))( .*)?",
    "survivors": r"l ?x?|s ?x|(.* )?(lx|uberlebende|survivors|survivants|survie)( .*)?",
}

MORTALITY = Kind("mortality", "|".join(MEASURES.values()))
POPULATION = Kind(
    "population", r"pop|pop ?estimate|population|bevolkerung(sstand)?|effectifs?|persons|people", counts=True
)
FERTILITY = Kind("fertility", r"asfr|f ?x|(.* )?(fertility|fecondite)( .*)?")
MIGRATION = Kind("migration", r"net|(net )?(migration|migrants)|solde( migratoire)?", counts=True)
RATES = Kind("rates", r"(.* )?(employment|emploi|activite|participation)( .*)?")
COUNTS = Kind("counts", r"deaths?|deces|gestorbene|sterbefalle", counts=True)


def measure_in(name: str) -> str | None:
    """The measure of mortality that these words name, if they name only one."""
    found = [measure for measure, pattern in MEASURES.items() if re.fullmatch(pattern, name)]
    # "Quotients de mortalité pour 100 000 survivants" are probabilities.
    if len(found) == 2 and re.search(r"000 (survivors|survivants)", name):
        return found[0]
    # A probability of survival is neither q nor l.
    return found[0] if len(found) == 1 and not re.search("surviv(al|ing)", name) else None
