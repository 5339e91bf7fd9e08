"""Taxable payroll: the wages on which a scheme, or any of several schemes, levies a contribution."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from viager.arrays import Floats
from viager.config.accruals import FundedKeys
from viager.config.money_checks import funds_of
from viager.config.schemes import Scheme as SchemeKeys
from viager.core.people import People
from viager.core.process import Process
from viager.kernels.rows import look_up, only_where
from viager.processes.phases import WORKING_LIFE
from viager.schemes.contributions import Contributions
from viager.schemes.law import Law, bands_by_segment

TOTAL = "total"


def pools_of(schemes: Mapping[str, SchemeKeys]) -> dict[str, list[str]]:
    """The schemes that are counted together: those of each fund, and all that are not funded, or else all."""
    unfunded = [
        name
        for name, keys in schemes.items()
        if not (isinstance(keys.accrual, FundedKeys) or keys.steering.kind == "capitalisation")
    ]
    return funds_of(schemes) | {TOTAL: unfunded or list(schemes)}


def taxable_payroll(law: Law, paid: Contributions) -> Floats:
    """By segment. With a single band, the contributions give it without another pass over the rows."""
    if len(paid.bands) > 1:
        slices = law.by_segment(_slices([(law.all_bands, 1.0)]), paid.block)
        return Contributions(paid.block, paid.wage, paid.time, slices).total()
    rates = paid.bands[:, 2:].sum(axis=0)
    return np.asarray(np.divide(paid.total(), rates, out=np.zeros(len(rates)), where=rates > 0))


def _slices(taxes: Sequence[tuple[Floats, float]]) -> Floats:
    """Bands that do not overlap, from those of some schemes, each with the share of pay that it counts."""
    return _slices_of(tuple((tuple(map(tuple, bands.tolist())), share) for bands, share in taxes))


@lru_cache(maxsize=64)  # every block asks for the same
def _slices_of(taxes: tuple[tuple[tuple[tuple[float, ...], ...], float], ...]) -> Floats:
    """The rate of a slice is the largest share of it that any of the schemes taxes."""
    tables = [(np.array(own), share) for own, share in taxes]
    bands = np.vstack([np.hstack([own[:, :2] / share, (own[:, 2:] > 0) * share]) for own, share in tables])
    edges = np.unique(bands[:, :2])
    within = (bands[:, :1] <= edges[:-1]) & (edges[1:] <= bands[:, 1:2])
    shares = (within[:, :, None] * bands[:, None, 2:]).max(axis=0)
    # Neighbours with the same rates are one slice, since each takes a pass over the rows.
    firsts = np.flatnonzero(np.diff(shares, axis=0, prepend=np.nan).any(axis=1))
    return np.column_stack([edges[firsts], edges[np.append(firsts, len(shares))[1:]], shares[firsts]])


class JointPayroll(Process):
    """Counts once the wages that several schemes tax. It hands over a total for each pool of several schemes."""

    name = TOTAL  # which no scheme can be called

    def __init__(self, laws: Sequence[Law]) -> None:
        self.config, by_name = laws[0].design.world.config, {law.design.name: law for law in laws}
        pools = pools_of(self.config.schemes).items()
        self.pools = {pool: [by_name[name] for name in names] for pool, names in pools if len(names) > 1}

    def settle_money(self, people: People) -> None:
        if people.past or people.block.phase not in WORKING_LIFE:
            return
        known: dict[tuple[str, ...], Floats] = {}
        for pool, laws in self.pools.items():
            if (names := tuple(law.design.name for law in laws)) not in known:
                known[names] = self._payroll(people, laws)
            people.add(f"{TOTAL}.{pool}", known[names])

    def _payroll(self, people: People, laws: Sequence[Law]) -> Floats:
        block, total = people.block, np.zeros(len(people.block.bounds) - 1)
        by_cell = all(law.design.keys.cohorts is None for law in laws)
        bands = [law.all_bands if by_cell else law.by_segment(law.all_bands, block) for law in laws]
        taxes = list(zip(bands, (law.design.keys.share_of_pay.at(people.year) for law in laws), strict=True))
        by_status = [self.config.status_flags(law.design.keys.statuses) or [True] for law in laws]
        coverages = list(zip(*by_status, strict=True))
        for coverage in dict.fromkeys(coverages):  # one pass for all the statuses that have the same schemes
            own = [tax for tax, covers in zip(taxes, coverage, strict=True) if covers and len(tax[0]) and tax[1]]
            if not own:
                continue
            time, slices = people.amounts("worked"), _slices(own)
            if len(set(coverages)) > 1:
                have_it = look_up(np.array([each == coverage for each in coverages]), people.read("status"))
                time = only_where(have_it, time)
            slices = bands_by_segment(slices, block) if by_cell else slices
            total += Contributions(block, people.read("wage"), time, slices).total()
        return total
