"""The law of households in one year, on yearly amounts. An amount is an array, or one number that stands for it."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from viager.arrays import Flags, Floats
from viager.config.households import EVERY_SCHEME, Benefit, Income, Levy, LevyBand, SurvivorCeiling, Taper
from viager.config.schedule import Schedule
from viager.config.schema import Config
from viager.core.year import Prices, Year
from viager.errors import InputError
from viager.kernels.incomes import in_slices, levy_by_band, take_from
from viager.kernels.rows import add_product

ROUNDING = 1e-9
"""An income this near to a threshold, as a share of it, is at the threshold: the last bit must not decide."""
Source = Callable[[str, tuple[str, ...]], Any]
"""Gives one kind of amount, summed over some schemes, or None if nobody has any."""


class Part(NamedTuple):
    kind: str
    """`earnings`, or a column of each scheme: `pension`, `survivor_pension` or `contribution`."""
    schemes: tuple[str, ...]
    factor: float


def weighted_sum(terms: Iterable[tuple[float, Any]]) -> Any:
    """None stands for an amount that nobody has. The result may be one of the amounts itself, so do not change it."""
    total, is_ours = None, False
    for factor, amount in terms:
        if factor and amount is not None:
            if total is None:
                total, is_ours = (amount, False) if factor == 1 else (factor * amount, True)
            elif is_ours and np.ndim(total) and np.ndim(amount):
                add_product(total, amount, float(factor))
            else:
                total, is_ours = total + (amount if factor == 1 else factor * amount), True
    return total


def sum_of(parts: Iterable[Part], source: Source) -> Any:
    return weighted_sum((part.factor, source(part.kind, part.schemes)) for part in parts)


def gross_parts(config: Config) -> tuple[Part, ...]:
    schemes = tuple(config.schemes)
    return Part("earnings", (), 1), Part("pension", schemes, 1), Part("survivor_pension", schemes, 1)


def _column(amount: Any) -> Floats:
    return np.atleast_1d(np.asarray(amount, dtype=float))


def _cuts(income: Any, thresholds: Sequence[float], rates: Sequence[float]) -> Floats:
    """What tapers take off a benefit."""
    return in_slices(_column(income), 0.0, np.column_stack([thresholds, thresholds, rates]).astype(float), -math.inf)


@dataclass(frozen=True)
class Formulas:
    config: Config
    prices: Prices
    year: int
    _parts: dict[int, tuple[Income, tuple[Part, ...]]] = field(default_factory=dict, init=False, repr=False)
    """By the id of an income, which is kept so that no other can have that id."""

    @classmethod
    def of(cls, config: Config, year: Year) -> "Formulas":
        return year.once("formulas", lambda: cls(config, year.prices, year.number))

    def money(self, amount: Schedule) -> float:
        return self.prices.amount(amount, self.year)

    def parts(self, income: Income) -> tuple[Part, ...]:
        """What it takes from work and from the schemes. Those with one factor are together, to be summed once."""
        if id(income) not in self._parts:
            self._parts[id(income)] = income, self._parts_of(income)
        return self._parts[id(income)][1]

    def _parts_of(self, income: Income) -> tuple[Part, ...]:
        parts = [Part("earnings", (), income.earnings.at(self.year))]
        for kind, by_scheme in (
            ("pension", income.pensions),
            ("survivor_pension", income.survivor_pensions),
            ("contribution", income.contributions),
        ):
            alike: dict[float, list[str]] = {}
            for scheme in self.config.schemes:
                if (factor := by_scheme.get(scheme, by_scheme.get(EVERY_SCHEME))) is not None:
                    alike.setdefault(factor.at(self.year), []).append(scheme)
            parts += [Part(kind, tuple(schemes), factor) for factor, schemes in alike.items()]
        return tuple(part for part in parts if part.factor)

    def with_rules(self, income: Income, from_parts: Any, amounts: Mapping[str, Any]) -> Any:
        """Adds the benefits that it counts and takes off the levies. `amounts` has both, by their columns."""
        factors = {f"benefit_{name}": factor.at(self.year) for name, factor in income.benefits.items()}
        factors |= {f"levy_{name}": -share.at(self.year) for name, share in income.less_levies.items()}
        total = weighted_sum([(1, from_parts), *((factor, amounts[name]) for name, factor in factors.items())])
        return np.maximum(total, 0) if income.less_levies and total is not None else total

    def other_income(self, keys: SurvivorCeiling, scheme: str, source: Source) -> Any:
        """What a ceiling counts beside the survivor's pension that it tests."""
        parts = (
            part._replace(schemes=tuple(name for name in part.schemes if name != scheme))
            if part.kind == "survivor_pension"
            else part
            for part in self.parts(keys.income)
        )
        total = sum_of(parts, source)
        return 0.0 if total is None else total

    def withheld(self, keys: SurvivorCeiling, pension: Any, other_income: Any) -> Any:
        return np.clip(keys.rate.at(self.year) * (pension + other_income - self.money(keys.ceiling)), 0, pension)

    def benefit_alone(self, keys: Benefit, income: Any) -> Any:
        return self._tapered(keys.amount, keys.tapers, income)

    def benefit_in_a_couple(self, keys: Benefit, income: Any, partner_income: Any, both_qualify: Any) -> Any:
        """One partner's part. `both_qualify` is the share of their time in which the other qualifies too."""
        couple = keys.couple
        assert couple is not None
        tapers = keys.tapers if couple.tapers is None else couple.tapers
        if not couple.joint:
            return self._tapered(couple.amount, tapers, income)
        due = self._tapered(couple.amount, tapers, income + partner_income)
        most = self.money(couple.one_eligible or keys.amount)
        return both_qualify * due / 2 + (1 - both_qualify) * np.minimum(due, most)

    def _tapered(self, amount: Schedule, tapers: Sequence[Taper], income: Any) -> Any:
        whole, thresholds = self.money(amount), [self.money(taper.above) for taper in tapers]
        rates = [taper.rate.at(self.year) for taper in tapers]
        if tapers and tapers[-1].until is not None:
            left = max(whole - _cuts(thresholds[-1], thresholds[:-1], rates[:-1]).item(), 0)
            rates[-1] = left / (self.money(tapers[-1].until) - thresholds[-1])
        return take_from(whole, _cuts(income, thresholds, rates), ROUNDING * whole)

    def levy(self, keys: Levy, base: Any, income: Any, jointly: Flags | float = 0.0) -> Floats:
        """`income` is what is set against the thresholds: a couple's, for those who are taxed `jointly`.

        A couple shares a levy by slices as it shares that income.
        """
        rates, alone = [band.rate.at(self.year) for band in keys.bands], self._thresholds(keys.bands, False)
        together = self._thresholds(keys.bands, True) if keys.joint else alone
        bands, base, income = np.column_stack([alone, together, rates]).astype(float), _column(base), _column(income)
        if keys.income is not None:
            # A threshold of 0 holds for everyone.
            bands[:, :2] = np.where(bands[:, :2] > 0, bands[:, :2] * (1 + ROUNDING), -math.inf)
            return levy_by_band(base, income, jointly, bands)
        due = in_slices(income, jointly, bands, 0.0)
        return np.where(jointly, due * base / np.maximum(income, 1e-300), due) if keys.joint else due

    def _thresholds(self, bands: Sequence[LevyBand], of_a_couple: bool) -> list[float]:
        if not of_a_couple:
            return [self.money(band.above) for band in bands]
        return [self.money(band.couple_above) if band.couple_above else 2 * self.money(band.above) for band in bands]

    def require_rising_thresholds(self) -> None:
        """They may follow different indices, so only a year's money can tell."""
        assert self.config.households is not None
        lists: list[tuple[str, list[float]]] = []
        for place, keys in self.config.households.named():
            if isinstance(keys, Levy):
                lists += [(f"{place}.bands", self._thresholds(keys.bands, joint)) for joint in (False, keys.joint)]
            elif isinstance(keys, Benefit):
                for part, tapers in (("tapers", keys.tapers), ("couple.tapers", keys.couple and keys.couple.tapers)):
                    ends = [math.nextafter(self.money(taper.until), -1) for taper in tapers or () if taper.until]
                    lists.append((f"{place}.{part}", [*(self.money(taper.above) for taper in tapers or ()), *ends]))
        for place, thresholds in lists:
            if any(higher < lower for lower, higher in pairwise(thresholds)):
                raise InputError(
                    f"{self.config.place(place)}: in {self.year} the thresholds are "
                    f"{', '.join(f'{value:g}' for value in thresholds)}, which do not rise. Put them in order, and "
                    "have them follow the same index"
                )
