"""neworder: its model and its Monte Carlo engine, on a pandas frame."""

import warnings

import numpy as np
import pandas as pd

from . import workload as w

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "neworder installed in serial mode")
    import neworder


class Country(neworder.Model):
    def __init__(self, agents: int, seed: int) -> None:
        super().__init__(neworder.LinearTimeline(0, 1), lambda *_: seed)
        self.rng = np.random.default_rng(seed)  # for normal draws, which neworder leaves to NumPy
        self.year = 0
        self.entrants = w.entrants_of_each_sex(agents)
        self.people = pd.DataFrame(w.mature_population(agents, self.rng))

    def step(self) -> None:
        people = self.people
        dies = self.mc.hazard(w.Q[people["sex"], people["age"]])
        lived = 1 - 0.5 * dies
        retired = people["age"] >= w.RETIREMENT_AGE

        claims = people["age"] == w.RETIREMENT_AGE
        people.loc[claims, "pension"] = people.loc[claims, ["notional", "funded"]].sum(axis=1) / w.DIVISOR

        people["employed"] = self.mc.hazard(np.where(people["employed"], 1 - w.JOB_LOSS, w.JOB_FINDING)) > 0
        people["z"] = w.PERSISTENCE * people["z"] + self.rng.normal(0, w.SHOCK, len(people))
        worked = lived * (people["employed"] & ~retired)
        wage = worked * w.wage_scale(self.year, people["age"]) * np.exp(people["z"])

        funded_growth = 1 + w.BOND_RETURN + (w.EQUITY_RETURN - w.BOND_RETURN) * people["equity_share"]
        people["notional"] = (people["notional"] + w.NOTIONAL_RATE * wage) * (1 + w.NOTIONAL_RETURN)
        people["funded"] = (people["funded"] + w.FUNDED_RATE * wage) * funded_growth

        self.totals = w.Totals(
            population=len(people),
            workers=float(worked.sum()),
            retirees=float(lived[retired].sum()),
            deaths=int(dies.sum()),
            wage_bill=float(wage.sum()),
            pensions=float((lived * people["pension"]).sum()),
        )
        people["pension"] *= 1 + w.INDEXATION
        people["age"] += 1
        entrants = (pd.DataFrame(w.entrants(self.entrants, sex, self.rng)) for sex in (0, 1))
        self.people = pd.concat([people[dies == 0], *entrants], ignore_index=True)
        self.year += 1


class Peer:
    def __init__(self, agents: int, seed: int) -> None:
        self.country = Country(agents, seed)

    def step(self) -> w.Totals:
        self.country.step()
        return self.country.totals
