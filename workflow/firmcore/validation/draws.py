"""How far MRR's draws fall short of the exact solution: the measures of section 5.2.2."""

import numpy as np
import pandas as pd
import scipy  # its parts load when first used

from firmcore.allocation import sampling
from firmcore.allocation.result import Allocation
from firmcore.arrays import Coalition, Floats
from firmcore.game.base import Game
from firmcore.game.firm import FirmEnergyGame
from firmcore.runtime import clock
from firmcore.search.screen import MAX_FULL_SCREEN_PLAYERS, FullScreen, Screen
from firmcore.validation.audit import audited

_TAIL = 0.025  # the chance beyond each end of a 95% interval


def is_counted(game: Game) -> bool:
    """Return whether violations are counted over every coalition, and not estimated."""
    return game.size <= MAX_FULL_SCREEN_PLAYERS


def core_loss(
    game: FirmEnergyGame, shares: Floats, worst: Coalition | None = None
) -> dict[str, object]:
    """Return the columns on what the worst-off coalition loses, as a share of its own value.

    That coalition is searched for unless it is given.
    """
    audit = audited(game, Allocation(shares, worst=worst))
    assert audit.worst is not None
    with clock.time_limit(None):
        value_mw = game.value(audit.worst)
        advantage_mw = game.advantage(shares, audit.worst)
    loses = advantage_mw < -game.tolerance_mw and value_mw > 0
    return {
        "core_loss": -advantage_mw / value_mw if loses else 0.0,
        "worst_advantage_mw": advantage_mw,
        "advantage_lower_mw": audit.delta_lower_mw if worst is None else advantage_mw,
        "worst_status": audit.status,
        "worst_coalition": "".join(map(str, audit.worst.astype(int))),
    }


def leastcore_loss(exact_mw: Floats, shares: Floats, tolerance_mw: float) -> float:
    """Return the relative loss of all who get less than under the exact allocation.

    They are the coalition that loses most MW against it.
    """
    losers = exact_mw - shares > tolerance_mw
    exact_total_mw = exact_mw[losers].sum()
    if exact_total_mw <= 0:
        return 0.0
    return float(1 - shares[losers].sum() / exact_total_mw)


def clopper_pearson(count: int, trials: int) -> tuple[float, float]:
    """Return the exact 95% interval of a chance.

    scipy.stats gives the same, but takes a second to import and finds each end by a search.
    """
    others = trials - count
    low = scipy.special.betaincinv(count, others + 1, _TAIL) if count else 0.0
    high = scipy.special.betaincinv(count + 1, others, 1 - _TAIL) if others else 1.0
    return float(low), float(high)


class _Suspects:
    """Those of a screen's coalitions that some draw leaves below its level. No other matters."""

    def __init__(self, screen: Screen, allocations: Floats, levels: Floats) -> None:
        self._game = screen.game
        self._all = screen.coalitions
        self._rows, self._values_mw = screen.violated_by_any(allocations, levels)
        self._members = self._all[self._rows].astype(float)
        self._chances: dict[str, Floats] = {}  # of each suspect, by distribution

    def advantages(self, shares: Floats) -> Floats:
        return self._members @ shares - self._values_mw

    def worst(self, advantages: Floats) -> Coalition:
        return np.asarray(self._all[self._rows[advantages.argmin()]])

    def violation_columns(
        self, name: str, advantages: Floats, level: float, distribution: str
    ) -> dict[str, float]:
        """Return the chance of a coalition below `level`, and its 95% interval."""
        below = advantages < level - self._game.tolerance_mw
        count = int(below.sum())
        if not is_counted(self._game):  # the screen holds a sample from the distribution
            chance = count / len(self._all)
            low, high = clopper_pearson(count, len(self._all))
        elif distribution == "uniform":
            low = high = chance = count / len(self._all)
        else:
            low = high = chance = float(self._chances_under(distribution)[below].sum())
        return {name: chance, f"{name}_low": low, f"{name}_high": high}

    def _chances_under(self, distribution: str) -> Floats:
        if distribution not in self._chances:
            chances = sampling.probabilities(self._game, self._all, distribution)
            self._chances[distribution] = chances[self._rows]
        return self._chances[distribution]


def measure_draws(
    game: FirmEnergyGame,
    draws: pd.DataFrame,
    allocations: Floats,
    exact_delta_mw: float,
    seed: int,
    test_sample: int,
) -> pd.DataFrame:
    """Return each draw's shares of violated rows. A count also gives the columns of `core_loss`.

    docs/methods.md, "Sampling", defines the columns.
    """
    # Just above a draw's own δ, so that its binding rows are among the suspects.
    levels = np.maximum(draws["delta_mw"].to_numpy(), max(exact_delta_mw, 0)) + game.tolerance_mw
    distributions = list(dict.fromkeys(["uniform", *draws["sampling"]]))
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
    uniform = suspects["uniform"]
    for draw, shares in zip(draws.to_dict("records"), allocations, strict=True):
        advantages = uniform.advantages(shares)
        row = core_loss(game, shares, uniform.worst(advantages)) if is_counted(game) else {}
        for name, level in (("leastcore_violation", exact_delta_mw), ("core_violation", 0.0)):
            row |= uniform.violation_columns(name, advantages, level, "uniform")
        own = suspects[draw["sampling"]]
        if own is not uniform:
            advantages = own.advantages(shares)
        row |= own.violation_columns(
            "own_violation", advantages, draw["delta_mw"], draw["sampling"]
        )
        rows.append(row)
    basis = "exact count" if is_counted(game) else "estimate"
    return pd.DataFrame(rows).assign(violation_basis=basis)
