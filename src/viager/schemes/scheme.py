"""A scheme: one accrual, one steering rule, and the terms that they agree on each year."""

import math
from dataclasses import fields

import numpy as np

from viager.arrays import Floats
from viager.config.economy import Index
from viager.errors import InputError, SimulationError
from viager.people.columns import People, Rights
from viager.people.ids import first_id
from viager.schemes.divisors import Divisors
from viager.schemes.registry import build_rule
from viager.schemes.rules import Accrual, Steering
from viager.schemes.terms import Terms
from viager.schemes.views import View
from viager.schemes.world import World

EARNING_SHARE = {"start": 1.0, "middle": 0.5, "end": 0.0}
"""The share of the year for which a flow earns interest."""
_APPLIED = [field.name for field in fields(Terms) if field.name not in ("year", "memory", "retirement_delay")]


class Scheme:
    def __init__(self, name: str, world: World) -> None:
        config = world.config
        self.name, self.world, self.place = name, world, list(config.schemes).index(name)
        self.keys = keys = config.schemes[name]
        self._where = where = config.place(f"schemes.{name}")
        self.accrual = build_rule(keys.accrual, Accrual, "accruals", config, f"schemes.{name}.accrual")
        self.steering = build_rule(keys.steering, Steering, "steering", config, f"schemes.{name}.steering")
        try:
            self.steering.check(keys, self.accrual)
            self.accrual.check(keys)
        except ValueError as error:
            raise InputError(f"{where}: {error}") from None
        self.columns, self.indexed = self.accrual.own_columns()
        self.shown = self.accrual.account or next(iter(self.columns), None)
        """The column that stands for a person's rights in the record of their life."""
        self.account, invested = self.accrual.account, self.accrual.invested
        self.inherits = (
            self.steering.pools_accounts() if invested else getattr(self.accrual, "at_death", None) != "lapse"
        )
        self.earning_share = EARNING_SHARE[keys.timing]
        self.revaluation_index = (Index(on="nothing") if invested else Index(on="wage_bill", lag=1)).changed_by(
            keys.revaluation
        )
        self.indexation_index = Index(on="prices" if invested else "wage_bill").changed_by(keys.indexation)
        self.interest = (self.steering.interest() or Index(on="wage_bill")).changed_by(keys.interest)
        self.revaluation = world.indices.forecast(self.revaluation_index, f"{where}.revaluation")
        self.indexation = world.indices.forecast(self.indexation_index, f"{where}.indexation")
        start, base = config.run.start, world.tables.base_year  # a restart prices annuities as the first run did
        prices = world.indices.chains["prices"].growth(base)
        lasting = world.indices.forecast(self.indexation_index.lasting(), f"{where}.indexation")
        self.conversion = self.steering.conversion(lasting.growth(base) / prices - 1)
        self.draws_down = self.conversion.payout != "annuity"
        first_payment = world.indices.growth(self.interest, base) ** (self.earning_share - 1) if invested else 1.0
        self.divisors = Divisors(world, self.conversion, first_payment)
        self.gains: dict[int, float] = {}
        """By year of birth: how much accounts have grown by inheriting from the cohort's dead."""
        self.covered, self._in_band = self._cells(keys.groups), [self._cells(band.groups) for band in keys.bands]
        self._nobody = np.zeros(world.lexis.cells)
        columns = {
            "id": np.array([first_id(start, 0, 0, 0)]),
            "weight": np.ones(1),
            "job": np.ones(1, dtype=np.uint8),
        }
        self.anyone = People(start, 0, len(config.groups), columns)
        """One person, to show to an accrual when the question is about the year and not about people."""
        self.terms = Terms(start, 0, 1, 1)
        self.ceiling = self.last_ceiling = math.inf
        self.bands = np.zeros((0, 2 + world.lexis.cells))
        """Rows of the lower and upper wage, then each cell's rate."""

    def blank_rights(self) -> Rights:
        return Rights(1, self.columns)

    def _cells(self, groups: list[str] | None) -> Floats:
        return np.array([groups is None or name in groups for name in self.world.group_names] * 2, dtype=float)

    @property
    def is_open(self) -> bool:
        return self.keys.opens is None or self.terms.year >= self.keys.opens

    def _includes(self, born: float) -> bool:
        keys = self.keys
        universal = keys.universal_from is not None and self.terms.year >= keys.universal_from
        return keys.cohorts is None or universal or keys.cohorts[0] <= born < keys.cohorts[1]

    def drawing(self, birth_year: int, birthday: float, opened: bool = False) -> Floats:
        """By cell, 1 where the cohort is paid its pensions this year, or would be if the scheme had `opened`."""
        return self.covered if (opened or self.is_open) and self._includes(birth_year + birthday) else self._nobody

    def collects(self, people: People) -> bool:
        """Whether a cohort contributes and earns rights this year."""
        closed = self.keys.closes is not None and self.terms.year >= self.keys.closes
        return not closed and self.is_open and self._includes(people.birth_year + people.birthday)

    def unit(self, people: People) -> float:
        """Money for one unit of an indexed column, with what the cohort has inherited from its dead."""
        return self.terms.revaluation * self.gains.get(people.birth_year, 1.0)

    def credit_share(self, people: People) -> float:
        credit = self.keys.unemployment_credit
        return 0.0 if credit is None else credit.at(people.year, people.birth_year + people.birthday)

    def open_year(self, year: int) -> None:
        """The terms that follow from the configuration and the indices, before any steering."""
        keys, indices, before = self.keys, self.world.indices, self.terms
        self.revaluation.settle(year, self.revaluation.level(year - 1) * indices.growth(self.revaluation_index, year))
        self.terms = terms = Terms(
            year,
            keys.contribution_rate.at(year),
            self.revaluation.level(year),
            self.indexation.level(year - 1),
            retirement_delay=before.retirement_delay,
            memory=dict(before.memory),
        )
        view = View(self, self.anyone)
        own = self.accrual.indexation(view) if keys.indexation is None or not keys.indexation.names_base else None
        terms.indexation *= indices.growth(self.indexation_index, year, own)
        if keys.ceiling is not None:
            self.ceiling, self.last_ceiling = (indices.amount(keys.ceiling, when) for when in (year, year - 1))
        self.accrual.set_terms(terms, view)
        self.steering.set_terms(terms)
        self.adopt(terms)

    def adopt(self, terms: Terms) -> None:
        """Makes `terms` the ones that blocks settle by."""
        if self.indexation_index.is_frozen(terms.year):  # whatever the steering takes off or adds
            terms.indexation = self.indexation.level(terms.year - 1)
        for name in _APPLIED:
            value, positive = getattr(terms, name), name in ("revaluation", "indexation", "divisor")
            if value is not None and not (1e-200 if positive else 0) <= value < 1e200:
                raise SimulationError(
                    f"In {terms.year} the {name} of scheme {self.name} came to {value:g}, which cannot be applied. "
                    "Check its steering rule, or run fewer years."
                )
        self.terms, year = terms, terms.year
        self.revaluation.settle(year, terms.revaluation)
        self.indexation.settle(year, terms.indexation)
        bands = [[0, self.ceiling, *(terms.contribution_rate * self.covered)]]
        for band, cells in zip(self.keys.bands, self._in_band, strict=True):
            lower, upper = (
                band.lower.at(year),
                math.inf if band.upper is None else band.upper.at(year) * self.ceiling,
            )
            bands.append([lower and lower * self.ceiling, upper, *(band.rate.at(year) * cells * self.covered)])
        self.bands = np.array([band for band in bands if any(band[2:])]).reshape(-1, self.bands.shape[1])
