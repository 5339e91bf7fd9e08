import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from viager.analytic import capital_moments
from viager.errors import InputError

MARKET = {"means": [0.1361, 0.1049], "deviations": [0.2427, 0.0709], "correlation": 0.47}


@given(st.lists(st.tuples(st.floats(0, 10), st.floats(0, 1)), min_size=1, max_size=3), st.booleans())
def test_against_every_path_of_a_market_with_four_outcomes(years, paid_at_start):
    """Each asset is one deviation above or below its mean; they agree with chance (1 + correlation) / 2."""
    contributions, mix = [paid for paid, _ in years], [[share, 1 - share] for _, share in years]
    capitals, chances = [], []
    for path in itertools.product(itertools.product((-1, 1), repeat=2), repeat=len(years)):
        capital, chance = 0.0, 1.0
        for paid, shares, signs in zip(contributions, mix, path, strict=True):
            growth = 1 + np.dot(shares, MARKET["means"] + np.multiply(signs, MARKET["deviations"]))
            capital = (capital + paid) * growth if paid_at_start else capital * growth + paid
            chance *= (1 + signs[0] * signs[1] * 0.47) / 4
        capitals.append(capital)
        chances.append(chance)
    mean = np.dot(chances, capitals)
    expected = (mean, np.dot(chances, (capitals - mean) ** 2))
    assert capital_moments(contributions, mix, **MARKET, paid_at_start=paid_at_start) == approx(expected)


def test_without_risk_it_is_an_annuity_certain():
    moments = capital_moments([1] * 40, [1], means=[0.03], deviations=[0], correlation=[[1]])
    assert moments == approx(((1.03**40 - 1) / 0.03, 0))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mix": [0.5, 0.4]}, "sum to 1"),
        ({"mix": [[0.5, 0.5]] * 2}, "shape"),
        ({"means": [13.61, 10.49]}, "from -1 to 1"),
        ({"correlation": [[1, 0.2], [0.4, 1]]}, "symmetric"),
        ({"mix": [1, 0, 0], "means": [0] * 3, "deviations": [0.1] * 3, "correlation": -0.9}, "semi-definite"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(InputError, match=message):
        capital_moments([1, 1, 1], **{"mix": [0.5, 0.5], **MARKET, **change})
