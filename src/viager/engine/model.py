"""The simulation as a Mesa model. Commands step it without this, since importing Mesa takes most of a second."""

import os
from functools import partial
from typing import Any

import mesa

from viager.config.loading import Overrides, as_config, changed
from viager.config.schema import Config
from viager.engine.block import Block
from viager.engine.simulation import Simulation
from viager.people.columns import People

COLLECTED = (
    "year",
    "population",
    "workers",
    "retirees",
    "deaths",
    "wage_bill",
    "contributions",
    "pensions",
    "reserves",
)


class BlockAgent(Block, mesa.Agent):
    def __init__(self, model: "PensionModel", people: People) -> None:
        mesa.Agent.__init__(self, model)
        Block.__init__(self, model, people)

    def remove(self) -> None:
        mesa.Agent.remove(self)


class PensionModel(Simulation, mesa.Model):
    """Each `step` simulates `year`, and moves it on. Its Mesa agents are blocks of people.

    `config` is a configuration, a path or the name of a ready scenario. `seed` or `rng` replaces `run.seed`.
    The public members are `step`, `year`, `running`, `agents`, `datacollector`, `ids`, `person` and `result`.
    """

    block_class = BlockAgent

    def __init__(
        self,
        config: Config | str | os.PathLike[str],
        *,
        overrides: Overrides = None,
        seed: int | None = None,
        rng: int | None = None,
        threads: int | None = None,
    ) -> None:
        config = changed(as_config(config), overrides) if overrides else as_config(config)
        if (seed := seed if rng is None else rng) is not None:
            config = changed(config, {"run.seed": seed})
        mesa.Model.__init__(self, rng=config.run.seed)
        Simulation.__init__(self, config, threads)
        self.datacollector = mesa.DataCollector({name: partial(_latest, name=name) for name in COLLECTED})
        self.live_the_past()

    def step(self) -> None:
        Simulation.step(self)
        self.datacollector.collect(self)


def _latest(model: PensionModel, name: str) -> Any:
    """For Mesa's data collector. Money is summed over schemes."""
    row = model.record.years[-1]
    return row[name] if name in row else sum(scheme[name] or 0 for scheme in model.record.schemes[-1])
