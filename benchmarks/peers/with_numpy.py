"""NumPy on whole columns."""

import numpy as np

from . import workload as w


class Peer:
    def __init__(self, agents: int, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.year = 0
        self.entrants = w.entrants_of_each_sex(agents)
        self.people = w.mature_population(agents, self.rng)

    def step(self) -> w.Totals:
        people, rng = self.people, self.rng
        age, z, pension = people["age"], people["z"], people["pension"]
        notional, funded = people["notional"], people["funded"]
        count = len(age)

        dies = rng.random(count) < w.Q[people["sex"], age]
        lived = np.where(dies, 0.5, 1.0)
        retired = age >= w.RETIREMENT_AGE

        claims = np.flatnonzero(age == w.RETIREMENT_AGE)
        pension[claims] = (notional[claims] + funded[claims]) / w.DIVISOR

        people["employed"] = rng.random(count) < np.where(people["employed"], 1 - w.JOB_LOSS, w.JOB_FINDING)
        z *= w.PERSISTENCE
        z += rng.normal(0, w.SHOCK, count)
        worked = lived * (people["employed"] & ~retired)
        wage = np.exp(z)
        wage *= worked
        wage *= w.wage_scale(self.year, np.arange(w.LAST_AGE + 1))[age]

        notional += w.NOTIONAL_RATE * wage
        notional *= 1 + w.NOTIONAL_RETURN
        funded += w.FUNDED_RATE * wage
        funded *= 1 + w.BOND_RETURN + (w.EQUITY_RETURN - w.BOND_RETURN) * people["equity_share"]

        totals = w.Totals(
            population=count,
            workers=float(worked.sum()),
            retirees=float(lived.sum(where=retired)),
            deaths=int(np.count_nonzero(dies)),
            wage_bill=float(wage.sum()),
            pensions=float((lived * pension).sum()),
        )
        pension *= 1 + w.INDEXATION
        age += 1
        survives = ~dies
        self.people = w.concatenate(
            {name: column[survives] for name, column in people.items()},
            *(w.entrants(self.entrants, sex, rng) for sex in (0, 1)),
        )
        self.year += 1
        return totals
