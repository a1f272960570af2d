"""The interval around an estimated chance."""

import pytest
from pytest import approx
from scipy.stats import binomtest

from firmcore.validation.draws import clopper_pearson


@pytest.mark.parametrize(("count", "trials"), [(0, 100), (1, 100), (100, 100), (37, 20_000)])
def test_it_is_scipys(count, trials):
    expected = tuple(binomtest(count, trials).proportion_ci())
    assert clopper_pearson(count, trials) == approx(expected, abs=1e-11)
