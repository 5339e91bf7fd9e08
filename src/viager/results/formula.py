"""Arithmetic on figures, such as `(arrco.pensions@2030 + agirc.pensions@2030) / gdp@2030`. See docs/figures.md."""

import ast
import math
import operator
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from viager.errors import InputError
from viager.results.figures import Figure
from viager.results.views import Tables

MOST_TERMS = 100
HALF_SAMPLES = 60
_SIGN = re.compile(r"\s([-+*/])\s(?![^\[]*\])")
_NUMBER = re.compile(r"-?\d[\d_]*(?:\.\d+)?(?:e[-+]?\d+)?")
_OPERATIONS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}


@dataclass(frozen=True)
class Formula:
    text: str
    terms: tuple[Figure, ...]
    tree: ast.expr
    """The arithmetic, in which `t0` stands for the first term."""

    @classmethod
    def parse(cls, text: str, processes: Collection[str] = ()) -> "Formula":
        """`processes` are the names of the user's own, whose totals are in `years`."""
        pieces, terms = _SIGN.split(text), list[Figure]()
        problem = InputError(
            f'"{text}" is not a formula: write it like (a.pensions@2030 + b.pensions@2030) / gdp@2030, with a space on '
            f"each side of a sign, brackets in pairs, and from 1 to {MOST_TERMS} figures"
        )
        for place in range(0, len(pieces), 2):
            opening, term, closing = _unwrapped(pieces[place])
            if not _NUMBER.fullmatch(term):
                terms.append(Figure.parse(term).among(processes))
                term = f"t{len(terms) - 1}"
            pieces[place] = opening + term + closing
        if not terms or len(pieces) > 2 * MOST_TERMS:
            raise problem
        try:
            return cls(text, tuple(terms), ast.parse(" ".join(pieces), mode="eval").body)
        except SyntaxError:
            raise problem from None

    def in_year(self, year: int) -> "Formula":
        """Terms that name no year take this one."""
        return replace(self, terms=tuple(replace(term, years=term.years or (year, year)) for term in self.terms))

    @property
    def years(self) -> tuple[int, int] | None:
        """The first and the last that it names."""
        named = [year for term in self.terms for year in term.years or ()]
        return (min(named), max(named)) if named else None

    @property
    def lone_figure(self) -> Figure | None:
        """Its one term, if there is no arithmetic."""
        return self.terms[0] if isinstance(self.tree, ast.Name) else None

    def rows(self, tables: Tables) -> list[pl.DataFrame]:
        return [term.rows(tables) for term in self.terms]

    def value(self, tables: Tables) -> float | None:
        """None if a term has no value, or if it divides by 0."""
        return self.value_of(self.rows(tables))

    def value_of(self, rows: Sequence[pl.DataFrame]) -> float | None:
        return self._combined([term.value_of(own) for term, own in zip(self.terms, rows, strict=True)])

    def _combined(self, by_term: Sequence[float | None]) -> float | None:
        values = {f"t{place}": math.nan if own is None else own for place, own in enumerate(by_term)}
        try:
            value = _worked_out(self.tree, values)
        except (ZeroDivisionError, OverflowError):
            return None
        return value if math.isfinite(value) else None

    def sampling_error(self, rows: Sequence[pl.DataFrame]) -> float | None:
        """That of its statistics of people, if it has any: half of the sample strays from the whole by as much."""
        if not any(term.is_of_people for term in self.terms):
            return None
        by_term = [_over_halves(term, own) for term, own in zip(self.terms, rows, strict=True)]
        values = np.array([self._combined(half) for half in zip(*by_term, strict=True)], dtype=float)
        # A half in which nobody is left says that there are too few people to tell.
        return float(values.std(ddof=1)) if np.isfinite(values).all() else math.inf


def _over_halves(term: Figure, rows: pl.DataFrame) -> list[float | None]:
    """Each bit of a hash of the id draws one half, which is thus the same for every term and year."""
    if not term.is_of_people:
        return [term.value_of(rows)] * HALF_SAMPLES
    hashes, weights = rows["id"].hash().to_numpy(), rows["weight"].to_numpy()
    return term.values_under(rows, (weights * 2 * (hashes >> bit & 1) for bit in range(HALF_SAMPLES)))


def _unwrapped(piece: str) -> tuple[str, str, str]:
    """A term, and the round brackets on each side that belong to the arithmetic."""
    term = piece.strip().lstrip("( ")
    opening, outside = "(" * piece[: len(piece) - len(piece.lstrip("( \t\n"))].count("("), 0
    while term.endswith(")") and term.count(")") > term.count("("):
        term, outside = term[:-1].rstrip(), outside + 1
    return opening, term, ")" * outside


def _worked_out(tree: ast.expr, values: dict[str, float]) -> float:
    if isinstance(tree, ast.BinOp):
        return float(_OPERATIONS[type(tree.op)](_worked_out(tree.left, values), _worked_out(tree.right, values)))
    return values[tree.id] if isinstance(tree, ast.Name) else float(ast.literal_eval(tree))
