"""How far MRR's draws fall short of the exact solution: the measures of section 5.2.2."""

import numpy as np
import pandas as pd
import scipy  # its parts load when first used, and scipy.stats is slow to

from firmcore.allocation import sampling
from firmcore.allocation.result import Allocation
from firmcore.arrays import Coalition, Floats
from firmcore.game.base import Game
from firmcore.runtime import clock
from firmcore.search.screen import MAX_FULL_SCREEN_PLAYERS, FullScreen, Screen
from firmcore.validation.audit import audited


def is_counted(game: Game) -> bool:
    """Whether violations are counted over every coalition, and not estimated."""
    return game.size <= MAX_FULL_SCREEN_PLAYERS


def core_loss(game: Game, shares: Floats, worst: Coalition | None = None) -> dict[str, object]:
    """What the coalition with the least advantage loses, as a share of its own firm energy.

    It is searched for unless it is given.
    """
    audit = audited(game, Allocation(shares, worst=worst))
    assert audit.worst is not None
    with clock.time_limit(None):
        value, advantage = game.value(audit.worst), game.advantage(shares, audit.worst)
    return {
        "core_loss": -advantage / value if advantage < -game.tolerance_mw and value > 0 else 0.0,
        "worst_advantage_mw": advantage,
        "advantage_lower_mw": audit.delta_lower_mw if worst is None else advantage,
        "worst_status": audit.status,
        "worst_coalition": "".join(map(str, audit.worst.astype(int))),
    }


def leastcore_loss(exact_mw: Floats, shares: Floats, tolerance_mw: float) -> float:
    """The coalition that loses most MW against the exact allocation is that of all who lose."""
    losers = exact_mw - shares > tolerance_mw
    exact_total = exact_mw[losers].sum()
    return float(1 - shares[losers].sum() / exact_total) if exact_total > 0 else 0.0


class _Suspects:
    """Those of a screen's coalitions that some draw leaves below its level. No other matters."""

    def __init__(self, screen: Screen, allocations: Floats, levels: Floats) -> None:
        self._game, self._all = screen.game, screen.coalitions
        self._rows, self._values = screen.violated_by_any(allocations, levels)
        self._members = self._all[self._rows].astype(float)
        self._chances: dict[str, Floats] = {}

    def advantages(self, shares: Floats) -> Floats:
        return self._members @ shares - self._values

    def worst(self, advantages: Floats) -> Coalition:
        return np.asarray(self._all[self._rows[advantages.argmin()]])

    def share(
        self, name: str, advantages: Floats, level: float, distribution: str
    ) -> dict[str, float]:
        """The chance of a coalition below `level`, with its 95% interval as `_low` and `_high`."""
        below = advantages < level - self._game.tolerance_mw
        count, size = int(below.sum()), len(self._all)
        low = high = share = count / size
        if not is_counted(self._game):
            low, high = scipy.stats.binomtest(count, size).proportion_ci()
        elif distribution != "uniform":
            if distribution not in self._chances:
                chances = sampling.probabilities(self._game, self._all, distribution)
                self._chances[distribution] = chances[self._rows]
            low = high = share = float(self._chances[distribution][below].sum())
        return {name: share, f"{name}_low": low, f"{name}_high": high}


def measure_draws(
    game: Game,
    draws: pd.DataFrame,
    allocations: Floats,
    exact_delta_mw: float,
    seed: int,
    test_sample: int,
) -> pd.DataFrame:
    """The shares of all rows violated, and the share that the theorem speaks of.

    A count also gives the columns of `core_loss`.
    """
    # Just above a draw's own δ, so that its binding rows are among the suspects.
    levels = np.maximum(draws["delta_mw"].to_numpy(), max(exact_delta_mw, 0)) + game.tolerance_mw
    distributions = dict.fromkeys(["uniform", *draws["sampling"]])
    if is_counted(game):
        suspects = dict.fromkeys(distributions, _Suspects(FullScreen(game), allocations, levels))
    else:
        suspects = {}
        for name in distributions:
            random = sampling.generator(seed, "test", name)
            screen = Screen(game, sampling.sample(game, test_sample, name, random))
            measured = (draws["sampling"] == name).to_numpy() | (name == "uniform")
            suspects[name] = _Suspects(screen, allocations[measured], levels[measured])

    rows = []
    for draw, shares in zip(draws.to_dict("records"), allocations, strict=True):
        uniform, own = suspects["uniform"], suspects[draw["sampling"]]
        advantages = uniform.advantages(shares)
        row = core_loss(game, shares, uniform.worst(advantages)) if is_counted(game) else {}
        row |= uniform.share("leastcore_violation", advantages, exact_delta_mw, "uniform")
        row |= uniform.share("core_violation", advantages, 0.0, "uniform")
        advantages = advantages if own is uniform else own.advantages(shares)
        row |= own.share("own_violation", advantages, draw["delta_mw"], draw["sampling"])
        rows.append(row)
    basis = "exact count" if is_counted(game) else "estimate"
    return pd.DataFrame(rows).assign(violation_basis=basis)
