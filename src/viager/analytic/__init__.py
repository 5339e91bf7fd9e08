"""Closed forms: a second program, which shares no formula with the engine.

Ages are exact on 1 January. Rates are yearly fractions, compounded once a year.
"""

from viager.analytic.annuities import (
    annuity,
    two_life_annuity,
    weighted_life_expectancy,
    whole_life_insurance,
)
from viager.analytic.capital import capital_moments
from viager.analytic.life_table import LifeTable
from viager.analytic.mixed_funding import MixedFunding
from viager.analytic.pay_as_you_go import StablePopulation, balancing_levers, steady_state
from viager.analytic.wealth import PensionWealth, discounted_retirees

__all__ = [
    "LifeTable",
    "MixedFunding",
    "PensionWealth",
    "StablePopulation",
    "annuity",
    "balancing_levers",
    "capital_moments",
    "discounted_retirees",
    "steady_state",
    "two_life_annuity",
    "weighted_life_expectancy",
    "whole_life_insurance",
]
