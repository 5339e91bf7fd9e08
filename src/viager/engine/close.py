"""The last stage of a year of the run: the books are checked, and the year's rows are written."""

from typing import TYPE_CHECKING

from viager.arrays import Floats, by_measure
from viager.engine.record import Row
from viager.people.columns import Count
from viager.schemes.ledger import ratio, reconcile

if TYPE_CHECKING:
    from viager.engine.simulation import Simulation

_CARRIED = ((Count.POPULATION, 1), (Count.DEATHS, -1), (Count.MIGRANTS, 1))


def close(model: "Simulation", counts: Floats, flows: Floats, arrivals: float) -> None:
    year, total = model.year, by_measure(counts).tolist()
    last = model.record.arrays["counts"].get(year - 1) if model.record.years else None
    if last is None:
        carried = [float(model.demography.first.sum())]
    else:
        carried = [float(last[:, count].sum()) * sign for count, sign in _CARRIED]
    reconcile(year, "the people", total[Count.POPULATION], *carried, arrivals)
    births = float(counts[0, Count.POPULATION].sum())
    agents = sum(block.people.present for block in model.population.blocks)
    model.agent_years += agents
    row: Row = {
        "year": year,
        "population": float(counts[1:, Count.POPULATION].sum()),
        "workers": total[Count.WORKERS],
        "retirees": total[Count.RETIREES],
        "deaths": total[Count.DEATHS],
        "wage_bill": total[Count.WAGE_BILL],
        "mean_wage": ratio(total[Count.WAGE_BILL], total[Count.WORKERS]),
        "support_ratio": ratio(total[Count.WORKERS], total[Count.RETIREES]),
        "entrants": arrivals * (births == 0),
        "births": births,
        "migrants": total[Count.MIGRANTS],
        "partnered": total[Count.PARTNERED],
        "widowed": total[Count.WIDOWED],
        "claims": total[Count.CLAIMS],
        "claim_age": ratio(total[Count.CLAIM_AGES], total[Count.CLAIMS]),
        "retirement_delay": model.world.retirement.delay,
        "agents": agents,
    }
    model.record.years.append(row)
    model.record.schemes.append([ledger.close(year, counts, flows[:, ledger.scheme.place]) for ledger in model.ledgers])
    model.world.retirement.delay = sum(scheme.terms.retirement_delay for scheme in model.schemes)
    model.population.remove_the_empty()
    if not model.population.cohorts:
        model.world.warnings.setdefault("The population has died out, and its ratios are null", year)
