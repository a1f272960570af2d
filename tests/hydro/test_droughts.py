"""The worst droughts of a window, against the oracle and by hand."""

from bisect import bisect
from dataclasses import astuple, replace
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from firmcore.hydro.droughts import worst_droughts
from oracle import firm_energy
from systems import system


def lake(flows, **more):
    """One plant, whose reservoir holds 6 m³/s-months."""
    return system([0], [flows], **{"storage": 6, "turbine": 50, "initial": 1} | more)


def found(window, count=9):
    return [approx(astuple(drought)) for drought in worst_droughts(window, count)]


def random_record(seed):
    """Two rivers over five years, at times with minimum turbining."""
    random = np.random.default_rng([19, seed])
    flows = random.uniform(1, 10, (4, 60)) * np.repeat(random.uniform(0.3, 1, 20), 3)
    flows[1] += flows[0]
    flows[2] += flows[1]
    return system(
        [2, 3, 0, 0],
        flows,
        rho=random.uniform(0.2, 2, 4),
        turbine=random.uniform(8, 25, 4),
        storage=random.uniform(2, 15, 4) * [1, seed % 2, 1, 1],
        least=(seed % 3 == 0) * flows.min(axis=1),
        initial=0.5,
        final=0.5,
    )


def stretch_mw(window, first, last, relief=0.0):
    flows = window.inflows.iloc[first : last + 1]
    stretch = replace(window, inflows=flows, initial_storage=1, final_storage=None)
    return firm_energy(stretch, np.ones(window.size), relief=relief)


def by_the_oracle(window):
    """With no ties, a month is priced just if less demand in it raises the firm energy."""
    droughts, left = [], [(0, window.horizon - 1)]
    while left:
        value, start, end = min((stretch_mw(window, *ends), *ends) for ends in left)
        left.remove((start, end))
        months = np.arange(start, end + 1)

        def limit(relieved, start=start, end=end, value=value):
            return stretch_mw(window, start, end, 1e-3 * relieved) > value + 1e-8

        first = start + bisect(range(start, end + 1), False, key=lambda t, m=months: limit(m <= t))
        last = end - bisect(range(end, start - 1, -1), False, key=lambda t, m=months: limit(m >= t))
        droughts.append((first, last, value, last == window.horizon - 1))
        left += [(a, b) for a, b in [(start, first - 1), (last + 1, end)] if b - a >= 11]
    return droughts


@pytest.mark.parametrize("seed", range(6))
def test_droughts_follow_their_definition_in_any_order_of_plants(seed):
    window = random_record(seed)
    expected = by_the_oracle(window)
    assert len(expected) >= 2
    assert found(window) == expected
    assert found(window, 2) == expected[:2]
    backwards = replace(window, plants=window.plants.iloc[::-1].reset_index(drop=True))
    assert found(backwards) == expected
    assert all(a[1] < b[0] for a, b in pairwise(sorted(expected)))


def test_equal_droughts_are_apart_and_the_earlier_comes_first():
    year = [20] * 10 + [1, 1]
    assert found(lake(year * 3)) == [(10, 11, 4, False), (22, 23, 4, False), (34, 35, 4, True)]


def test_an_unpriced_month_inside_a_drought_does_not_split_it():
    # The second plant alone meets the demand of the middle month, and the lake saves its water.
    flows = [[20, 0, 0, 0, 20], [0, 0, 9, 0, 0]]
    window = system([0, 0], flows, storage=[6, 0], turbine=50, initial=1)
    assert found(window) == [(1, 3, 3, False)]


def test_a_short_window_has_one_drought_and_starts_full():
    assert found(lake([20, 1, 1, 20], initial=0, final=1)) == [(1, 2, 4, False)]
    assert found(lake([5])) == [(0, 0, 11, True)]
    assert found(lake([5]), 0) == []


def test_a_stretch_of_under_a_year_is_dropped():
    assert len(found(lake([20] * 11 + [0] + [20] * 11))) == 1
    assert len(found(lake([20] * 11 + [0] + [20] * 12))) == 2


def test_months_with_no_firm_energy_are_droughts_too():
    flows = [5] * 3 + [0, 0] + [5] * 11 + [0] + [5] * 11 + [2]
    assert found(lake(flows, storage=0)) == [
        (3, 4, 0, False),
        (16, 16, 0, False),
        (28, 28, 2, True),
    ]


def test_turbines_that_limit_every_month_make_one_drought_of_the_window():
    assert found(lake([20] * 30, turbine=5)) == [(0, 29, 5, True)]


def test_a_droughts_firm_energy_is_its_stretchs_even_if_it_cannot_start_full():
    # Minimum turbining draws the lake down by 2 before the only priced month.
    window = system([0, 0], [[0, 0], [9, 0]], storage=[6, 0], least=[2, 0], initial=1)
    assert found(window) == [(1, 1, 4, True)]
    assert stretch_mw(window, 1, 1) == approx(6)
