"""Every method, with a time limit that strikes at many different points."""

import math
from functools import cache

import numpy as np
import pytest
from pytest import approx

from firmcore.api import allocate
from firmcore.methods import METHODS
from firmcore.runtime import clock
from oracle import Enumeration
from systems import thesis

PLANTS = [1, 2, 211, 6, 251, 24]  # two rivers
POINTS = 16
OPTIONS = {"mrr": {"epsilon": 0.5}, "mgrr": {"epsilon": 0.9, "beta": 0.9}}
CASES = [(name, "highs") for name in METHODS] + [("exact", "cbc"), ("mgr", "cbc")]


class FakeClock:
    """Time runs out after a set number of looks at the clock, wherever that falls."""

    def __init__(self, monkeypatch):
        self.looks, self.allowed, self._real = 0, math.inf, clock.seconds_left
        monkeypatch.setattr(clock, "seconds_left", self.seconds_left)

    def seconds_left(self):
        if self._real() == math.inf:
            return math.inf
        self.looks += 1
        return self._real() if self.looks <= self.allowed else 0


@cache
def truth():
    return Enumeration(thesis(PLANTS))


@cache
def by_exact():
    return allocate(thesis(PLANTS), "exact").shares_mw


@pytest.mark.parametrize(("method", "solver"), CASES)
def test_what_is_claimed_is_true_wherever_time_runs_out(method, solver, monkeypatch, tmp_path):
    options = OPTIONS.get(method, {}) | {"solver": solver, "time_limit_s": 1000}
    if method == "proposed":
        rows = "".join(f"{plant},{truth().total / 6}\n" for plant in PLANTS)
        (table := tmp_path / "offer.csv").write_text(f"id,allocation_mw\n{rows}")
        options["proposed"] = table
    exact_mw, fake = by_exact(), FakeClock(monkeypatch)
    whole = allocate(thesis(PLANTS), method, **options)
    assert whole.status == "optimal"
    statuses = set()
    for allowed in np.linspace(0, fake.looks, POINTS).astype(int):
        fake.looks, fake.allowed = 0, allowed
        result = allocate(thesis(PLANTS), method, **options)
        summary, least = result.summary, truth().advantages(result.shares_mw).min()
        statuses.add(result.status)
        assert result.shares_mw.sum() == approx(truth().total)
        assert summary.delta_lower_mw - 1e-6 <= least <= summary.worst_advantage_mw + 1e-6
        assert summary.in_core in (None, least > -1e-4)
        if METHODS[method].proves_delta:
            assert truth().delta <= result.delta_upper_mw + 1e-6
        if result.status == "optimal":
            assert summary.delta_mw == approx(least, abs=3e-5)
        if result.status == "optimal" and not summary.estimate:
            assert result.shares_mw == approx(whole.shares_mw, abs=1e-4)
        if method == "ranges":
            table, ends = result.to_frame(), whole.to_frame()
            assert (table["lowest_mw"] <= ends["lowest_mw"] + 1e-4).all()
            assert (table["highest_mw"] >= ends["highest_mw"] - 1e-4).all()
            if table["range_proved"].any():
                assert result.shares_mw == approx(exact_mw, abs=1e-4)
    assert statuses == {"optimal", "time_limit"}
