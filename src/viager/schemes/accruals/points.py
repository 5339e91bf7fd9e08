"""Points."""

import numpy as np

from viager.arrays import Floats
from viager.config.accruals import PointsKeys
from viager.config.schemes import Scheme
from viager.schemes.holdings import Rights
from viager.schemes.rules import Accrual
from viager.schemes.terms import Terms
from viager.schemes.views import Claim, View, Work


class Points(PointsKeys, Accrual):
    columns = ("points",)
    mixes_cohorts = True

    def check(self, scheme: Scheme) -> None:
        if scheme.revaluation and self.price.follows and self.value.follows:
            raise ValueError("revaluation has no effect when price and value say what they follow: remove it")

    def set_terms(self, terms: Terms, people: View) -> None:
        terms.call_rate = people.value(self.call_rate)

    def indexation(self, people: View) -> float:
        return people.amount(self.value, revalued=True) / people.amount(self.value, people.year - 1, revalued=True)

    def accrue(self, rights: Rights, work: Work) -> None:
        if work.covers_nobody:
            return
        points = work.contribution / work.amount(self.price, revalued=True)
        if guaranteed := work.value(self.guaranteed_points):
            points = np.maximum(points, guaranteed * work.covered * work.worked, out=points)
        rights["points"] += points

    def claim(self, rights: Rights, claim: Claim) -> Floats:
        value = claim.amount(self.value, revalued=True)
        claim.workings.update(points=rights["points"], point_value=value)
        return rights["points"] * value
