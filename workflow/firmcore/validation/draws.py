"""How far MRR's draws fall short of the exact solution: the measures of section 5.2.2."""

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from firmcore import clock
from firmcore.allocation import sampling
from firmcore.allocation.result import Allocation
from firmcore.arrays import Floats
from firmcore.game.base import Game, all_coalitions
from firmcore.game.screen import Screen
from firmcore.validation.audit import audited

MAX_COUNTED_PLAYERS = 20


def core_loss(game: Game, shares: Floats) -> dict[str, object]:
    """What the coalition with the least advantage loses, as a share of its own firm energy."""
    audit = audited(game, Allocation(shares))
    assert audit.worst is not None
    with clock.time_limit(None):
        value, advantage = game.value(audit.worst), game.advantage(shares, audit.worst)
    return {
        "core_loss": -advantage / value if advantage < -game.tolerance_mw and value > 0 else 0.0,
        "worst_advantage_mw": advantage,
        "advantage_lower_mw": audit.delta_lower_mw,
        "worst_status": audit.status,
        "worst_coalition": "".join(map(str, audit.worst.astype(int))),
    }


def leastcore_loss(exact_mw: Floats, shares: Floats, tolerance_mw: float) -> float:
    """The coalition that loses most MW against the exact allocation is that of all who lose."""
    losers = exact_mw - shares > tolerance_mw
    exact_total = exact_mw[losers].sum()
    return float(1 - shares[losers].sum() / exact_total) if exact_total > 0 else 0.0


class Violations:
    """The chance that a coalition from some distribution is below a level: counted or estimated."""

    def __init__(self, game: Game, seed: int, test_sample: int) -> None:
        self.counted = game.size <= MAX_COUNTED_PLAYERS
        self._game, self._seed, self._test_sample = game, seed, test_sample
        self._screens: dict[str, Screen] = {}
        self._chances: dict[str, Floats] = {}

    def shares(
        self, shares: Floats, levels: dict[str, float], distribution: str
    ) -> dict[str, float]:
        """For each level the violated share, with its 95% interval as `_low` and `_high`."""
        screen, tolerance = self._screen(distribution), self._game.tolerance_mw
        rows, advantages = screen.violated(shares, max(levels.values()) - tolerance)
        measured: dict[str, float] = {}
        for name, level in levels.items():
            below, size = rows[advantages < level - tolerance], len(screen.coalitions)
            low = high = share = len(below) / size
            if not self.counted:
                low, high = binomtest(len(below), size).proportion_ci()
            elif distribution != "uniform":
                low = high = share = float(self._chances[distribution][np.sort(below)].sum())
            measured |= {name: share, f"{name}_low": low, f"{name}_high": high}
        return measured

    def _screen(self, distribution: str) -> Screen:
        game, key = self._game, "all" if self.counted else distribution
        if key not in self._screens:
            if self.counted:
                coalitions = all_coalitions(game.size)
            else:
                random = sampling.generator(self._seed, "test", distribution)
                coalitions = sampling.sample(game, self._test_sample, distribution, random)
                coalitions = coalitions[np.lexsort(coalitions.T)]
            self._screens[key] = Screen(game, coalitions)
        screen = self._screens[key]
        if self.counted and distribution not in self._chances:
            self._chances[distribution] = sampling.probabilities(
                game, screen.coalitions, distribution
            )
        return screen


def measure_draws(
    violations: Violations, draws: pd.DataFrame, allocations: Floats, exact_delta_mw: float
) -> pd.DataFrame:
    """The shares of all rows violated, and the share that the theorem speaks of."""
    rows = []
    for draw, shares in zip(draws.to_dict("records"), allocations, strict=True):
        row = violations.shares(
            shares, {"leastcore_violation": exact_delta_mw, "core_violation": 0.0}, "uniform"
        )
        row |= violations.shares(shares, {"own_violation": draw["delta_mw"]}, draw["sampling"])
        rows.append(row)
    basis = "exact count" if violations.counted else "estimate"
    return pd.DataFrame(rows).assign(violation_basis=basis)
