"""The Shapley value: a player's mean contribution over all orders of joining."""

import numpy as np
from scipy.special import comb

from firmcore import clock
from firmcore.allocation.result import Allocation
from firmcore.arrays import Coalition, Floats, Indices
from firmcore.errors import InputError
from firmcore.game.base import Game, all_coalitions

MAX_EXACT_PLAYERS = 15


def shapley(game: Game, permutations: int, random: np.random.Generator) -> Allocation:
    """Exact for small games. Otherwise, or if time runs out, an estimate from sampled orders."""
    if game.size <= MAX_EXACT_PLAYERS:
        try:
            return Allocation(exact_shapley(game))
        except clock.TimeUp:
            pass
    return sampled_shapley(game, permutations, random)


def exact_shapley(game: Game) -> Floats:
    n, coalitions = game.size, all_coalitions(game.size)
    values = np.array([finite_value(game, coalition) for coalition in coalitions])
    sizes = coalitions.sum(axis=1)
    as_member, as_outsider = values / comb(n - 1, sizes - 1), values / comb(n - 1, sizes)
    return np.asarray((game.total_mw + as_member @ coalitions - as_outsider @ ~coalitions) / n)


def sampled_shapley(game: Game, permutations: int, random: np.random.Generator) -> Allocation:
    """Each order is paired with its reverse, which cancels much of the variance."""
    pairs: list[Floats] = []

    def add_pair() -> None:
        order = random.permutation(game.size)
        pairs.append((_contributions(game, order) + _contributions(game, order[::-1])) / 2)

    with clock.time_limit(None):  # a standard error needs two
        add_pair()
        add_pair()
    finished = True
    try:
        while 2 * len(pairs) < permutations:
            clock.check()
            add_pair()
    except clock.TimeUp:
        finished = False
    return Allocation(
        np.mean(pairs, axis=0),
        finished,
        estimate=True,
        columns={"standard_error_mw": np.std(pairs, axis=0, ddof=1) / np.sqrt(len(pairs))},
        details={"permutations": 2 * len(pairs)},
    )


def _contributions(game: Game, order: Indices) -> Floats:
    place = np.argsort(order)
    values = [finite_value(game, place <= last) for last in range(game.size)]
    return np.diff(values, prepend=0.0)[place]


def finite_value(game: Game, coalition: Coalition) -> float:
    if (value := game.value(coalition)) == -np.inf:
        members = ", ".join(game.members(coalition))
        raise InputError(
            f"This method needs a value for the coalition of {members}, which cannot meet its "
            "operating limits. Lower min_turbine_m3s or final_storage, or drop the method."
        )
    return value
