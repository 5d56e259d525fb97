"""What a result says that it has proven."""

import pytest

from gradeline.core.results.result import Result
from gradeline.testing import side_hill_network


@pytest.mark.parametrize(
    ("bounds", "said", "unsaid"),
    [
        ({"lower_bound": 2997.8}, "less than 2,997, so at most 0.074% could", "other knots"),
        ({"any_knots_bound": 2000.9}, "less than 2,000, so other knots could save at most 33.4%.", "Nothing is"),
        ({"lower_bound": 3000, "any_knots_bound": 2000}, "at most 0.001% could be saved. Whichever", "Nothing is"),
        ({}, "Nothing is proven", "knots"),
    ],
)
def test_bounds_are_rounded_down_and_savings_up(bounds, said, unsaid):
    verdict = Result(side_hill_network(stations=10, roads=1), "feasible", cost=3000, **bounds).verdict
    assert said in verdict and unsaid not in verdict
