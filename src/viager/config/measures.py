"""Keys that ask for measures of a run, and change nobody's life."""

from typing import Any, Literal

from viager.config.economy import Index
from viager.config.keys import REQUIRED, Keys, key


class Valuation(Keys):
    """Present values of pension rights, on 1 January."""

    years: list[int] = key([], "The years to value. Default: none.")
    discount: float = key(0.02, "Real discount rate. It serves for the actuarial balance too.", ge=-0.05, le=0.2)
    timing: Literal["half-year", "due"] = key(
        "half-year", "The year of death pays half a pension, as in the run, or a whole one."
    )
    growth: float = key(0, "Real growth assumed for pensions and rights after the valuation.", ge=-0.1, le=0.1)


class Redistribution(Keys):
    """Contributions compounded, and the fair annuity that they would buy."""

    compounding: Index = key(0.02, "The return on contributions, and the discount on pensions.")
    annuity_interest: float = key(0.02, "Interest in the fair annuity's price.", ge=-0.05, le=0.2)
    premium: Literal["single", "deferred"] = key(
        "single", "Buy the annuity at the claim, or with each contribution as it is paid."
    )
    survivor_share: float = key(2 / 3, "What a couple's fair annuity leaves to the survivor.", ge=0, le=1)
    year: int | None = key(None, "The year whose pensions are split into annuity and transfer. Default: the last.")


class Risk(Keys):
    """The distribution of replacement rates, from every claim of the run."""

    benchmark: list[str] = key([], "The schemes whose joint pension is the one to beat.")
    thresholds: dict[str, float] = key({}, "A replacement rate to beat for each group, in its place.")


class Published(Keys):
    """A figure that `viager check` holds the run to."""

    figure: str = key(REQUIRED, "Where it is in the results, as in [checks.md](checks.md#figures).")
    value: float = key(REQUIRED, "The published value.")
    tolerance: float = key(REQUIRED, "The distance allowed, before sampling error is added.", ge=0)
    source: str = key(REQUIRED, "Who published it.")
    when: dict[str, Any] = key({}, "Keys that must have these values for it to apply.")
    set_aside: bool = key(False, "Set by viager when a later file or `--set` changes the model.")
