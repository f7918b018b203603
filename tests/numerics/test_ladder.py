import numpy as np
import pytest
from flint import arb

from gpviz.numerics.ladder import BeyondLimit, Ladder, OverBudget, Work, require
from gpviz.numerics.tier import NotEnoughPrecision, to_float

SMALL = Work(rows=10, products=1e3, values=1e2)


def needing(bits, tried):
    def attempt(tier):
        tried.append(tier.name)
        require(tier.epsilon, arb(2) ** -bits if tier.name == "arb" else 2.0**-bits)
        return tier

    return attempt


@pytest.mark.parametrize(
    ("bits", "name"), [(40, "float64"), (60, "double-double"), (120, "triple-double"), (900, "arb")]
)
def test_it_stops_at_the_cheapest_tier_that_is_enough(bits, name):
    tried = []
    found = Ladder().climb(needing(bits, tried), SMALL)
    assert (found.name, tried.count(name)) == (name, 1)
    assert bits <= found.bits < bits + 100


def test_an_estimate_that_is_not_a_number_never_passes():
    with pytest.raises(NotEnoughPrecision):
        require(np.array([0.0, np.nan]), 1.0)


def test_limits_are_named():
    def never(_):
        raise NotEnoughPrecision

    with pytest.raises(BeyondLimit, match="n ≤ 625"):
        Ladder().climb(never, Work(626, 1, 1))
    with pytest.raises(BeyondLimit, match="16384 bits"):
        Ladder().climb(never, SMALL)


def test_one_budget_serves_many_climbs():
    ladder = Ladder(budget=1.5 * SMALL.arb_seconds(248))
    ladder.climb(needing(200, []), SMALL)
    with pytest.raises(OverBudget):
        ladder.climb(needing(200, []), SMALL)
    assert ladder.climb(needing(100, []), SMALL).name == "double-double"


def test_values_beyond_float64_are_not_passed_off_as_zero_or_infinity():
    values = np.array([arb(2) ** -2000, arb(2) ** 2000, arb(0), arb(3)])
    np.testing.assert_array_equal(to_float(values), [np.nan, np.nan, 0, 3])
