"""What a saved population carries beside its people, so that a run from it goes on as the unbroken run would."""

import json
from typing import TYPE_CHECKING

import numpy as np

from viager.economy.indices import Chain
from viager.inputs.carried import Carried, CarriedScheme
from viager.people.totals import add_column
from viager.schemes.ledger import Ledger
from viager.schemes.terms import Flow

if TYPE_CHECKING:
    from viager.engine.simulation import Simulation

MEASURED_INDICES = ("wage_bill", "mean_wage")
_AMOUNTS = ("contributions", "pensions", "balance", "reserves", "survivor_pensions", "interest", "bequests", "accounts")
"""The columns of a scheme's row that grow with the population."""


def carried_by(model: "Simulation", people: float) -> str:
    """As JSON, at the end of a year."""
    world, demography, last = model.world, model.demography, model.record.years[-1]
    earlier = world.tables.carried.schemes if world.tables.carried else {}

    def history(chain: Chain) -> list[float]:
        return list(chain.levels[: model.year - chain.first].tolist())

    def of_scheme(ledger: Ledger) -> CarriedScheme:
        scheme = ledger.scheme
        stated = [scheme.keys.reserves] if "reserves" in scheme.keys.model_fields_set else []
        return CarriedScheme(
            revaluation=history(scheme.revaluation),
            indexation=history(scheme.indexation),
            pool=ledger.pool,
            stated_reserves=stated + (earlier[scheme.name].stated_reserves if scheme.name in earlier else []),
            retirement_delay=scheme.terms.retirement_delay,
            memory=scheme.terms.memory,
            last_row=ledger.last_row,
            contributions_by_slot=ledger.flows[:, Flow.CONTRIBUTIONS].sum(axis=-1).tolist(),
            pensions_by_slot=ledger.flows[:, Flow.PENSIONS].sum(axis=-1).tolist(),
        )

    carried = Carried(
        people=people,
        agents=model.config.run.agents,
        people_per_agent=demography.scale,
        flow_factor=demography.flow_factor,
        entrants=demography.entering_cohort(model.year - 1),
        from_entrants=world.mortality.arrival_slot > 0,
        wage_bill=last["wage_bill"] or 0,
        mean_wage=last["mean_wage"] or 0,
        indices={name: history(world.indices.chains[name]) for name in MEASURED_INDICES},
        schemes={ledger.scheme.name: of_scheme(ledger) for ledger in model.ledgers},
    )
    return json.dumps(carried.model_dump())


def carry_on(model: "Simulation", carried: Carried) -> None:
    """On the eve, once the books are open. A scheme that the earlier run lacked keeps its synthesised past."""
    eve, resized = model.config.run.start - 1, model.demography.size / carried.people
    model.last_wages = carried.wage_bill * resized, carried.mean_wage
    for name in MEASURED_INDICES:
        _rewrite_history(model.world.indices.chains[name], carried.indices[name], eve)
    for ledger in model.ledgers:
        scheme = ledger.scheme
        if (own := carried.schemes.get(scheme.name)) is None:
            continue
        _rewrite_history(scheme.revaluation, own.revaluation, eve)
        _rewrite_history(scheme.indexation, own.indexation, eve)
        scheme.terms.memory, scheme.terms.retirement_delay = dict(own.memory), own.retirement_delay
        set_anew = "reserves" in scheme.keys.model_fields_set and scheme.keys.reserves not in own.stated_reserves
        if not set_anew:
            ledger.pool = own.pool * resized
        ledger.last_row = {
            name: value * resized if value and name in _AMOUNTS else value for name, value in own.last_row.items()
        }
        _recall_flows(model, ledger, own, resized)
    model.world.retirement.delay = sum(scheme.terms.retirement_delay for scheme in model.schemes)


def _rewrite_history(chain: Chain, levels: list[float], eve: int) -> None:
    """The eve keeps its level, since people's rights and pensions are held in units of it."""
    stop = eve + 1 - chain.first
    past = np.array(levels[-stop:])
    chain.levels[stop - len(past) : stop] = past * (chain.level(eve) / past[-1])


def _recall_flows(model: "Simulation", ledger: Ledger, own: CarriedScheme, resized: float) -> None:
    """Those of last year's flows that steering rules are shown."""
    ledger.flows = flows = np.zeros_like(ledger.flows)
    flows[:, Flow.CONTRIBUTIONS, 0] = np.array(own.contributions_by_slot) * resized  # they are read summed over cells
    flows[:, Flow.PENSIONS, 0] = np.array(own.pensions_by_slot) * resized
    for people in (block.people for block in model.population.blocks):
        if "pension" in (pensions := people.pensions[ledger.scheme.place]):
            add_column(people.bounds, people.weight, pensions["pension"], flows[people.age + 1, Flow.IN_PAYMENT])
