"""The means tests and levies of a run, applied to one person or one couple for a whole year."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from viager.config.households import Benefit, Income, Levy
from viager.config.schema import Config
from viager.core.year import Prices
from viager.households.formulas import Formulas, gross_parts, sum_of


@dataclass(frozen=True)
class Resident:
    """Someone who has always lived in the country, and asks for all that is due. Amounts are yearly, by scheme."""

    age: float
    """Exact, and taken to hold for the whole year."""
    retired: bool = False
    earnings: float = 0.0
    pensions: Mapping[str, float] = field(default_factory=dict)
    survivor_pensions: Mapping[str, float] = field(default_factory=dict)
    """Before any ceiling."""
    contributions: Mapping[str, float] = field(default_factory=dict)
    """Both sides'."""
    group: str | None = None
    status: str | None = None
    """These two default to the first in the configuration."""


@dataclass(frozen=True)
class NetIncome:
    gross: float
    """Earnings and pensions, after the ceilings on survivors' pensions."""
    survivor_withheld: dict[str, float]
    benefits: dict[str, float]
    levies: dict[str, float]

    @property
    def net(self) -> float:
        return self.gross + sum(self.benefits.values()) - sum(self.levies.values())


def net_income(
    config: Config, prices: Prices, year: int, person: Resident, partner: Resident | None = None
) -> NetIncome:
    """That of `person`, in the money of `year`. Without a table `households`, it is the gross income."""
    formulas = Formulas(config, prices, year)
    own = _Assessment(formulas, person, is_single=partner is None)
    other = None if partner is None else _Assessment(formulas, partner, is_single=False)
    for name, keys in (config.households.rules if config.households else {}).items():
        own.amounts[name] = own.due(keys, other)
        if other is not None:
            other.amounts[name] = other.due(keys, own)
    benefits, levies = (
        {name.removeprefix(kind): amount for name, amount in own.amounts.items() if name.startswith(kind)}
        for kind in ("benefit_", "levy_")
    )
    return NetIncome(sum_of(gross_parts(config), own.source), own.withheld, benefits, levies)


class _Assessment:
    def __init__(self, formulas: Formulas, person: Resident, is_single: bool) -> None:
        self.formulas, self.person, households = formulas, person, formulas.config.households
        self.amounts: dict[str, float] = {}
        self.withheld: dict[str, float] = {}
        # In a run, what a partner draws under this name is a spouse's benefit, which has no ceiling.
        ceilings = households.survivor_ceilings if households and is_single else {}
        self.withheld = {
            scheme: float(formulas.withheld(keys, pension, formulas.other_income(keys, scheme, self.source)))
            for scheme, keys in ceilings.items()
            if (pension := person.survivor_pensions.get(scheme))
        }

    def source(self, kind: str, schemes: tuple[str, ...]) -> float:
        if kind == "earnings":
            return self.person.earnings
        amounts = getattr(self.person, f"{kind}s")
        withheld = self.withheld if kind == "survivor_pension" else {}
        return float(sum(amounts.get(scheme, 0.0) - withheld.get(scheme, 0.0) for scheme in schemes))

    def counted(self, income: Income) -> float:
        formulas = self.formulas
        return float(formulas.with_rules(income, sum_of(formulas.parts(income), self.source), self.amounts) or 0)

    def qualifies(self, keys: Benefit) -> bool:
        year, person = self.formulas.year, self.person
        is_of_age = person.age >= keys.age.at(year, year + 0.5 - person.age) - 1e-9
        return is_of_age and (person.retired or not keys.needs_claim)

    def pays(self, keys: Levy) -> bool:
        config, person = self.formulas.config, self.person
        group, status = person.group or next(iter(config.groups)), person.status or next(iter(config.statuses), None)
        return (keys.groups is None or group in keys.groups) and (keys.statuses is None or status in keys.statuses)

    def due(self, keys: Benefit | Levy, partner: "_Assessment | None") -> float:
        formulas, income = self.formulas, self.counted(keys.tested_income)
        theirs = partner.counted(keys.tested_income) if partner and keys.is_joint else 0.0
        if isinstance(keys, Levy):
            of_a_couple = keys.joint and partner is not None
            return float(
                formulas.levy(keys, self.counted(keys.on), income + theirs, float(of_a_couple))[0]
            ) * self.pays(keys)
        if not self.qualifies(keys):
            return 0.0
        if partner is None or keys.couple is None:
            return float(formulas.benefit_alone(keys, income)[0])
        return float(formulas.benefit_in_a_couple(keys, income, theirs, partner.qualifies(keys))[0])
