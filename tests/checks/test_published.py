"""Published figures: what each is worth as evidence, and that no verdict rests on the seed."""

import pytest
from helpers import small

import viager

SHORT = {"run.agents": 600, "run.years": 2, "run.sample": 0, "retirement.age": 22, "population.past_careers": False}
MORTALITY = {"mortality": {"kind": "makeham", "a": 0.1, "max_age": 30}}


def cite(figure, value, **keys):
    return {"figure": figure, "value": value, "tolerance": 0.0, "source": "A paper", **keys}


def check(*figures, **keys):
    result = viager.check(small(SHORT, MORTALITY, {"published": list(figures)}, **keys), progress=False)
    return result, result.checks.filter(source="A paper")


@pytest.mark.parametrize(
    "figure",
    [
        "sum(ages.population@2025[sex=woman])",
        "sum(ages.population[colour=red])",
        "wealth@2025",
        "sum(deaths@2026..2025)",
    ],
)
def test_a_figure_that_selects_nothing_is_an_error_even_as_a_known_miss(figure):
    result, rows = check(cite(figure, 1, known_miss="We know"))
    assert rows["status"].to_list() == ["error"]
    assert not result.passed


def test_fitted_figures_and_known_misses_are_told_apart():
    rate = "contribution_rate@2025"
    result, rows = check(cite(rate, 0.25), cite(rate, 0.25, fitted=True), cite(rate, 0.3, known_miss="Old law"))
    assert rows.select("method", "status", "reason").rows() == [
        ("published", "pass", None),
        ("fitted", "pass", None),
        ("published", "known miss", "Old law"),
    ]
    assert result.passed
    assert not check(cite(rate, 0.3, fitted=True))[0].passed


def test_the_effective_rate_has_the_twins_error():
    keys = {"schemes.main.ceiling": 1, "careers.permanent_deviation": 0.3}
    figure = cite("effective_contribution_rate@2026", 0.25) | {"tolerance": 1.0}
    result = viager.check(small(SHORT, MORTALITY, keys, published=[figure]), progress=False)
    assert result.checks.filter(source="A paper")["standard_error"][0] > 0


def test_a_figure_outside_the_twin_gets_its_error_from_further_runs():
    """The twin has the same head count as `population`, so its error is the one to find."""
    result, rows = check(cite("sum(ages.population@2026)", 0))
    expected, error = result.twin.filter(name="population", year=2026).select("expected", "standard_error").row(0)
    # With 15 degrees of freedom, 99.9% of estimates are within these bounds of the truth.
    assert 0.45 < rows["standard_error"][0] / error < 1.63
    assert rows["status"][0] == "fail"
    assert abs(rows["simulated"][0] - expected) < rows["tolerance"][0] < 10 * error
