"""What the twin cannot project, and why. When in doubt it says so, since a wrong expected value is worse."""

from viager.config.accruals import AnnuitiesKeys, FundedKeys, OwnRule, PointsKeys
from viager.config.lives import FullRate
from viager.config.schema import Config
from viager.config.schemes import Scheme
from viager.config.tables import Tables

_DEMOGRAPHIC = {"sex", "age", "birth_year", "weight", "group", "id", "partner", "widowed"}
_NOT_LINEAR = {
    "brackets": "a progressive formula",
    "minimum": "a minimum",
    "required_years": "required years",
    "qualifying_years": "qualifying years",
    "quarter_wage": "quarters counted from earnings",
    "rounding": "legal rounding",
    "counted_in": "years counted in quarters or months",
    "first_wage_year": "a first year of wages",
    "revalued_until": "an age at which revaluation stops",
    "formula_age": "a formula applied before the claim",
    "formula_year": "a formula applied before the claim",
}


def _columns(tables: Tables) -> set[str]:
    return set(tables.microdata.columns) if tables.microdata else set()


def of_people(config: Config, tables: Tables) -> str | None:
    if getattr(config.mortality, "by_income", None) and _columns(tables) & {"wage", "wage_level", "income_class"}:
        return "the micro-data set each person's class of mortality"
    return None


def of_couples(config: Config, tables: Tables) -> str | None:
    if config.couples and config.couples.correlation and getattr(config.mortality, "by_income", None):
        return "partners' risks of death are correlated"
    return "couples are made of the micro-data's rows" if tables.microdata else None


def of_work(config: Config, tables: Tables) -> str | None:
    if isinstance(config.retirement, FullRate):
        return "people wait for a full rate"
    if _columns(tables) - _DEMOGRAPHIC:
        return "the micro-data set each person's career or rights"
    return None


def of_contributions(keys: Scheme) -> str | None:
    return "a rule of your own" if isinstance(keys.accrual, OwnRule) or isinstance(keys.steering, OwnRule) else None


def of_pensions(keys: Scheme, config: Config, alike: bool) -> str | None:
    """`alike` says that all of a cell work the same years."""
    accrual, steering, markets = keys.accrual, keys.steering, config.markets
    if isinstance(accrual, AnnuitiesKeys):
        if accrual.reference == "best":
            return "the best years"
        for name, reason in _NOT_LINEAR.items():
            if name in accrual.model_fields_set:
                return reason
        if accrual.reference == "average" and not alike and (not accrual.pro_rata or keys.unemployment_credit):
            return "an average over careers that differ"
    own_paths = getattr(markets, "paths", None) == "individual"
    reasons = {
        "a minimum": keys.minimum_pension,
        "spouses' benefits": keys.spouse,
        "an earnings test": keys.earnings_test,
        "an offset on survivors' pensions": keys.survivor and keys.survivor.offset,
        "guaranteed points": isinstance(accrual, PointsKeys) and accrual.guaranteed_points.constant != 0,
        "joint annuities": isinstance(accrual, FundedKeys) and keys.survivor,
        "each person's own run of history": isinstance(accrual, FundedKeys)
        and own_paths
        and markets.kind != "lognormal",
        "divisors weighted by capped accounts": getattr(steering, "weighting", None) == "pension"
        and getattr(config.mortality, "by_income", None)
        and keys.ceiling,
    }
    return next((reason for reason, applies in reasons.items() if applies), None)
