"""The one import for authors of rules. See docs/rules.md."""

from viager.config.keys import Money, Rate
from viager.people.columns import Rights
from viager.schemes.rules import Accrual, Conversion, Steering
from viager.schemes.terms import Terms
from viager.schemes.totals import Totals
from viager.schemes.views import Claim, View, Work

__all__ = [
    "Accrual",
    "Claim",
    "Conversion",
    "Money",
    "Rate",
    "Rights",
    "Steering",
    "Terms",
    "Totals",
    "View",
    "Work",
]
