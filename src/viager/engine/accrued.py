"""Accrued rights: what each person would go on to claim, had every scheme closed on the day of valuation.

A copy of each block lives on, with its own draws and without deaths, until everyone has claimed. The accrual's own
`accrue` and `claim` then say what is owed, so nothing here knows one accrual from another.
"""

import copy
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from viager.actuarial.lexis import AGES
from viager.arrays import SEXES, Floats, Integers
from viager.people.columns import ALL, NOBODY, Count, People
from viager.schemes.closed import DRIFT, UNCERTAIN_INDICES, ClosedScheme, chain_of
from viager.schemes.scheme import Scheme
from viager.schemes.settlement import accrue, entitlement
from viager.schemes.views import Claim
from viager.schemes.world import World

_KEYS = ("scheme", "birth_year", "claim_year", "kind")
"""A `kind` of person is a cell and an income class."""
_SUMS = ("pension", "paid_in_claim_year", "pension_today", "account", *UNCERTAIN_INDICES)
"""Under an index's name is the sum of the pensions, had that index drifted."""
_FIELDS = (*_KEYS, *_SUMS, *(f"forecast {index}" for index in UNCERTAIN_INDICES))


def project_rights(world: World, schemes: Sequence[Scheme], blocks: Sequence[People]) -> Floats:
    """By [field, row]. It is called once the year's terms are set, and before anyone settles."""
    closed, parts = [ClosedScheme(scheme) for scheme in schemes], [np.zeros((len(_FIELDS), 0))]
    for people in blocks:
        if "wage" in people.columns and (people.waiting or len(people.claiming)):
            for ahead in _years_ahead(world, people):
                parts += [_close_a_year(scheme, people, ahead) for scheme in closed]
    return np.concatenate(parts, axis=1)


def unknown_rights(schemes: Sequence[Scheme], year: int) -> Floats:
    """A row of NaN for each scheme, so that rights that were never projected do not pass for none."""
    rows = np.full((len(_FIELDS), len(schemes)), np.nan)
    rows[: len(_KEYS)] = np.transpose([(scheme.place, year - 1, year, 0) for scheme in schemes])
    return rows


def _years_ahead(world: World, people: People) -> Iterator[People]:
    """A copy of the block in this year, and then in each year up to its last claim."""
    ahead, unused = copy.copy(people), np.zeros((len(Count), world.lexis.cells))
    ahead.columns = {name: column.copy() for name, column in people.columns.items()}
    ahead.rights = [rights.take(ALL) for rights in people.rights]
    yield ahead
    while ahead.waiting and ahead.age < AGES[-1]:
        ahead.year, ahead.age = ahead.year + 1, ahead.age + 1
        ahead.dying = ahead.leaving = NOBODY
        ahead.returns = ahead.late_work = ahead.unemployed = None
        if len(ahead.claiming):
            ahead.columns["retired"][ahead.claiming] = 1
        world.retirement.claim(ahead, world.retirement.own_ages(ahead) if world.retirement.is_near(ahead) else None)
        world.careers.work(ahead, unused)
        if "retired" in ahead.columns:
            ahead.worked = worked = ahead.unpacked(ahead.worked)
            world.careers.stop_work(ahead, worked)
        yield ahead


def _close_a_year(closed: ClosedScheme, people: People, ahead: People) -> Floats:
    """One scheme's rows for one year of the copy."""
    now, then = closed.in_year(closed.year), closed.in_year(ahead.year)
    classes, rights = now.world.mortality.classes, ahead.rights[now.place]
    accrue(then, ahead)
    if not (len(ahead.claiming) or now.account):
        return np.zeros((len(_FIELDS), 0))
    kinds = np.arange(now.world.lexis.cells * classes)
    fields = dict.fromkeys(_FIELDS, np.zeros(len(kinds)))
    level = np.repeat(now.drawing(people.birth_year, people.birthday) * now.terms.pension_scale, classes)

    def total(values: Floats, rows: Integers | slice) -> Floats:
        kind = people.cell_of(rows) * classes + people.class_of(rows)
        return np.asarray(np.bincount(kind, people.weights(rows) * values, len(kinds)), dtype=float)

    if len(ahead.claiming):
        later = np.broadcast_to(people.active, people.size)[ahead.claiming] > 0  # today's claims count as in payment
        rows, ages, last_wages = ahead.claiming[later], ahead.claim_age[later], ahead.last_wage[later]

        def pensions(scheme: Scheme, who: People, wages: Floats) -> Floats:
            return entitlement(scheme, rights.take(rows), Claim(scheme, who, rows, ages, wages))

        if len(rows):
            pension = pensions(then, ahead, last_wages)
            fields["pension"] = level * total(pension, rows)
            fields["paid_in_claim_year"] = level * total(pension * (ahead.age + ahead.birthday + 1 - ages), rows)
            fields["pension_today"] = level * total(pensions(now, people, people.columns["wage"][rows]), rows)
            for index in UNCERTAIN_INDICES:
                fields[index] = level * total(pensions(closed.drifting(ahead.year, index), ahead, last_wages), rows)
    if now.account:
        rights[now.account][ahead.claiming] = 0
        fields["account"] = total(rights[now.account], ALL) * then.unit(ahead)
    for index in UNCERTAIN_INDICES:
        fields[f"forecast {index}"] = np.full(len(kinds), chain_of(then, index).level(ahead.year))
    values = np.array(list(fields.values()))
    values[: len(_KEYS)] = np.broadcast_arrays(now.place, people.birth_year, ahead.year, kinds)
    return values[:, (fields["pension"] > 0) | (fields["account"] > 0)]


def accrued_table(world: World, schemes: Sequence[Scheme], projected: dict[int, Floats]) -> pl.DataFrame:
    """Where an index left its forecast during the run, each pension moves by as much as it follows that index."""
    years = np.repeat(np.array(list(projected), dtype=np.int64), [rows.shape[1] for rows in projected.values()])
    own = dict(zip(_FIELDS, np.concatenate([np.zeros((len(_FIELDS), 0)), *projected.values()], axis=1), strict=True))
    places, born, claim_years, kinds = (own[name].astype(np.int64) for name in _KEYS)
    surprise, has_time = np.ones(len(years)), (own["pension"] > 0) & (claim_years > years)
    for index in UNCERTAIN_INDICES:
        levels = np.array([chain_of(scheme, index).levels for scheme in schemes])
        over_forecast = levels[places, claim_years - world.lexis.first] / own[f"forecast {index}"]
        moved = np.log(own[index][has_time] / own["pension"][has_time])
        elasticity = moved / ((claim_years - years)[has_time] * np.log(DRIFT))
        surprise[has_time] *= over_forecast[has_time] ** elasticity
    cells, classes = np.divmod(kinds, world.mortality.classes)
    sexes, groups = np.divmod(cells, len(world.group_names))
    return pl.DataFrame(
        {
            "year": years,
            "scheme": pl.Series([scheme.name for scheme in schemes]).gather(places),
            "birth_year": born,
            "sex": pl.Series(SEXES).gather(sexes),
            "group": pl.Series(world.group_names).gather(groups),
            "income_class": classes,
            "claim_year": claim_years,
            "pension": own["pension"] * surprise,
            "paid_in_claim_year": own["paid_in_claim_year"] * surprise,
            "pension_today": own["pension_today"],
            "account": own["account"],
        }
    )
