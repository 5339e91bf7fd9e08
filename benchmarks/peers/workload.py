"""The reference workload: its constants, and the people that every peer starts from.

Ages are exact on 1 January. Whoever dies in the year has half a year of wage or pension, and their accounts
lapse. A year's contribution earns that year's return. Both accounts convert on 1 January at 65.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Columns = dict[str, NDArray[Any]]

ENTRY_AGE, RETIREMENT_AGE, LAST_AGE = 20, 65, 100
JOB_LOSS, JOB_FINDING = 0.05, 0.45
EMPLOYMENT = JOB_FINDING / (JOB_FINDING + JOB_LOSS)
WAGE_GROWTH, SENIORITY = 0.01, 0.01
PERSISTENCE, SHOCK = 0.9, 0.1
Z_VARIANCE = SHOCK**2 / (1 - PERSISTENCE**2)
NOTIONAL_RATE, NOTIONAL_RETURN = 0.16, 0.01
FUNDED_RATE, BOND_RETURN, EQUITY_RETURN = 0.04, 0.01, 0.04
DIVISOR, INDEXATION = 20.0, 0.01

# Q[sex, age], women first.
Q = np.outer([0.8, 1.2], 0.0005 + 0.00002 * np.exp(0.1 * np.arange(LAST_AGE + 1)))
Q[:, LAST_AGE] = 1.0
# SURVIVAL[sex, age - ENTRY_AGE]
SURVIVAL = np.hstack([np.ones((2, 1)), np.cumprod(1 - Q[:, ENTRY_AGE:LAST_AGE], axis=1)])


class Totals(NamedTuple):
    population: int  # on 1 January
    workers: float  # person-years in a job
    retirees: float  # person-years at 65 and over
    deaths: int
    wage_bill: float
    pensions: float


def wage_scale(year: int, age: Any) -> Any:
    """The wage at z = 0. `age` may be a number, an array or an expression."""
    return (1 + WAGE_GROWTH) ** year * (1 + SENIORITY * (age - ENTRY_AGE))


def entrants_of_each_sex(agents: int) -> int:
    return round(agents / SURVIVAL.sum())


def entrants(count: int, sex: int, rng: np.random.Generator) -> Columns:
    return {
        "sex": np.full(count, sex, dtype=np.int8),
        "age": np.full(count, ENTRY_AGE, dtype=np.int8),
        "employed": rng.random(count) < EMPLOYMENT,
        "z": rng.normal(0, np.sqrt(Z_VARIANCE), count),
        "equity_share": rng.random(count),
        "notional": np.zeros(count),
        "funded": np.zeros(count),
        "pension": np.zeros(count),
    }


def mature_cohorts(agents: int, rng: np.random.Generator) -> Iterator[tuple[int, int, Columns]]:
    """(sex, age, people) on the first 1 January: `agents` in all, in the stationary shape.

    Accounts and pensions are at their expected values given the equity share, which leaves every expected
    total as it would be after lived careers. Those aged 65 have yet to claim.
    """
    edges = np.rint(np.cumsum(SURVIVAL) / SURVIVAL.sum() * agents).astype(int)
    counts = np.diff(edges, prepend=0).reshape(SURVIVAL.shape)
    shares = np.linspace(0, 1, 257)
    for (sex, seniority), count in np.ndenumerate(counts):
        age = ENTRY_AGE + seniority
        people = entrants(count, sex, rng)
        people["age"][:] = age
        notional, funded = _expected_accounts(age, shares)
        own_funded = np.interp(people["equity_share"], shares, funded)
        if age <= RETIREMENT_AGE:
            people["notional"][:], people["funded"] = notional, own_funded
        else:
            people["pension"] = (notional + own_funded) / DIVISOR * (1 + INDEXATION) ** (age - RETIREMENT_AGE)
        yield sex, age, people


def mature_population(agents: int, rng: np.random.Generator) -> Columns:
    return concatenate(*(people for _, _, people in mature_cohorts(agents, rng)))


def concatenate(*parts: Columns) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _expected_accounts(age: int, equity_shares: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
    """Today or at the claim, whichever came first."""
    growth = 1 + BOND_RETURN + (EQUITY_RETURN - BOND_RETURN) * equity_shares
    notional, funded = 0.0, np.zeros_like(equity_shares)
    for past_age in range(ENTRY_AGE, min(age, RETIREMENT_AGE)):
        wage = EMPLOYMENT * np.exp(Z_VARIANCE / 2) * wage_scale(past_age - age, past_age)
        notional = (notional + NOTIONAL_RATE * wage) * (1 + NOTIONAL_RETURN)
        funded = (funded + FUNDED_RATE * wage) * growth
    return notional, funded
