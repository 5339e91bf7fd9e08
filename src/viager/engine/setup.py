"""Checks and links that need the whole model, made before any agent is."""

from collections.abc import Sequence

import numpy as np

from viager.actuarial.lexis import AGES
from viager.arrays import Floats
from viager.config.lives import FullRate
from viager.config.schema import Config
from viager.engine.eve import stored_columns
from viager.errors import InputError
from viager.people.columns import People
from viager.people.demography import Demography
from viager.people.microdata import Survey
from viager.schemes.scheme import Scheme
from viager.schemes.views import View
from viager.schemes.world import World


def survey(world: World, schemes: Sequence[Scheme]) -> Survey | None:
    if world.tables.microdata is None:
        return None
    known = [name for scheme in schemes for name in stored_columns(scheme)]
    found = Survey(world.config, world.tables.microdata, world.lexis, known)
    if found.unused:
        world.warnings[f"These columns of the micro-data are not used: {', '.join(found.unused)}"] = (
            world.config.run.start
        )
    if "base_year" in world.tables.microdata.columns and world.tables.carried is None:
        world.warnings[
            "The saved population comes without the reserves, measured indices and steering of its run, which start "
            "afresh: set each scheme's reserves, or start from a file as this viager saves it"
        ] = world.config.run.start
    return found


def first_career_year(config: Config, demography: Demography) -> int:
    """The year in which the oldest of the first population started work, if their past is lived."""
    oldest = int(AGES[demography.first.any(axis=1)][-1])
    return config.run.start - max(oldest - demography.lexis.adult_age, 0) * config.population.past_careers


def connect(world: World, schemes: Sequence[Scheme], first_year: int) -> None:
    config = world.config
    movers = [scheme.name for scheme in schemes if getattr(scheme.steering, "adjust", None) == "retirement_age"]
    if len(movers) > 1:
        raise InputError(
            f"{config.place(f'schemes.{movers[1]}.steering.adjust')}: {movers[0]} already moves the retirement age, "
            "which all schemes share. Choose another lever for one of them"
        )
    for scheme in schemes:
        if scheme.accrual.invested:
            world.outlook.markets.require(max(first_year, scheme.keys.opens or first_year), config.run.end)
    for _, index in config.indices():
        if index.asset is not None:
            world.outlook.markets.require(config.run.start, config.run.end)
    if isinstance(config.retirement, FullRate):
        scheme = schemes[list(config.schemes).index(config.retirement.scheme)]

        def full_rate_age(people: People) -> Floats | None:
            return scheme.accrual.full_rate_age(people.rights[scheme.place], View(scheme, people))

        if scheme.accrual.full_rate_age(scheme.blank_rights(), View(scheme, scheme.anyone)) is None:
            raise InputError(
                f"{config.place('retirement.scheme')}: scheme {scheme.name} has no full rate to wait for. Give its "
                "annuities a full_age, or choose another kind of retirement"
            )
        world.retirement.full_rate_age = lambda people: np.asarray(full_rate_age(people))
