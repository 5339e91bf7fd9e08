"""Mesa, with an object a person."""

import math

import mesa
import numpy as np

from . import workload as w

Q = w.Q.tolist()  # Python floats are several times faster than NumPy's, one at a time


class Person(mesa.Agent):
    model: "Country"

    def __init__(
        self,
        model: "Country",
        sex: int,
        age: int,
        employed: bool,
        z: float,
        equity_share: float,
        notional: float,
        funded: float,
        pension: float,
    ) -> None:
        super().__init__(model)
        self.sex, self.age, self.employed, self.z = sex, age, employed, z
        self.notional, self.funded, self.pension = notional, funded, pension
        self.funded_growth = 1 + w.BOND_RETURN + (w.EQUITY_RETURN - w.BOND_RETURN) * equity_share

    def step(self) -> None:
        country = self.model
        random = country.random
        dies = random.random() < Q[self.sex][self.age]
        lived = 0.5 if dies else 1.0
        if self.age < w.RETIREMENT_AGE:
            self.employed = random.random() < (1 - w.JOB_LOSS if self.employed else w.JOB_FINDING)
            self.z = w.PERSISTENCE * self.z + random.gauss(0, w.SHOCK)
            wage = 0.0
            if self.employed:
                wage = lived * country.wage_scales[self.age] * math.exp(self.z)
                country.workers += lived
                country.wage_bill += wage
            self.notional = (self.notional + w.NOTIONAL_RATE * wage) * (1 + w.NOTIONAL_RETURN)
            self.funded = (self.funded + w.FUNDED_RATE * wage) * self.funded_growth
        else:
            if self.age == w.RETIREMENT_AGE:
                self.pension = (self.notional + self.funded) / w.DIVISOR
            country.retirees += lived
            country.pensions += lived * self.pension
            self.pension *= 1 + w.INDEXATION
        self.age += 1
        if dies:
            self.remove()


class Country(mesa.Model):
    def __init__(self, agents: int, seed: int) -> None:
        super().__init__(rng=seed)
        self.year = 0
        self.entrants = w.entrants_of_each_sex(agents)
        self.add(w.mature_population(agents, self.rng))

    def add(self, people: w.Columns) -> None:
        for row in zip(*(column.tolist() for column in people.values()), strict=True):
            Person(self, *row)

    def step(self) -> None:
        if self.year:
            for sex in (0, 1):
                self.add(w.entrants(self.entrants, sex, self.rng))
        self.wage_scales = w.wage_scale(self.year, np.arange(w.RETIREMENT_AGE)).tolist()
        self.workers = self.retirees = self.wage_bill = self.pensions = 0.0
        population = len(self.agents)
        self.agents.do("step")
        deaths = population - len(self.agents)
        self.totals = w.Totals(population, self.workers, self.retirees, deaths, self.wage_bill, self.pensions)
        self.year += 1


class Peer:
    def __init__(self, agents: int, seed: int) -> None:
        self.country = Country(agents, seed)

    def step(self) -> w.Totals:
        self.country.step()
        return self.country.totals
