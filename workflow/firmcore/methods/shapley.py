"""The Shapley value: a player's mean contribution over all orders of joining."""

from typing import Annotated

import numpy as np
import scipy  # its parts load when first used
from pydantic import Field

from firmcore.allocation import sampling
from firmcore.allocation.result import Allocation
from firmcore.allocation.shares import finite_value
from firmcore.arrays import Floats, Indices
from firmcore.config.keys import Keys, key, whole
from firmcore.game.base import Game
from firmcore.game.coalitions import all_coalitions
from firmcore.methods.base import Kind, Method
from firmcore.runtime import clock

MAX_EXACT_PLAYERS = 15


class ShapleyOptions(Keys):
    """The keys under `shapley`."""

    permutations: Annotated[int, Field(ge=4, le=100_000), whole(4, 100_000)] = key(
        1000, f"Sampled orders, above {MAX_EXACT_PLAYERS} players"
    )


def shapley(game: Game, permutations: int, random: np.random.Generator) -> Allocation:
    """Return the exact value of a small game; otherwise, or if time runs out, an estimate."""
    if game.size <= MAX_EXACT_PLAYERS:
        try:
            return Allocation(exact_shapley(game))
        except clock.TimeUp:
            pass
    return sampled_shapley(game, permutations, random)


def exact_shapley(game: Game) -> Floats:
    """Return the Shapley value, from every coalition's f(S).

    f(S) counts for a member when it joins last, and against an outsider that joins next.
    """
    n = game.size
    coalitions = all_coalitions(n)
    game.values(coalitions)  # together, in the game's quickest order
    values = np.array([finite_value(game, coalition) for coalition in coalitions])
    sizes = coalitions.sum(axis=1)
    as_member = values / scipy.special.comb(n - 1, sizes - 1)
    as_outsider = values / scipy.special.comb(n - 1, sizes)
    return np.asarray((game.total_mw + as_member @ coalitions - as_outsider @ ~coalitions) / n)


def sampled_shapley(game: Game, permutations: int, random: np.random.Generator) -> Allocation:
    """Return an estimate from random orders, with its standard errors.

    Each order is paired with its reverse, which cancels much of the variance.
    """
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
    """Return what each player adds to the value of those before it in `order`."""
    place = np.argsort(order)
    values = [finite_value(game, place <= last) for last in range(game.size)]
    return np.diff(values, prepend=0.0)[place]


METHOD = Method(
    name="shapley",
    label="Shapley",
    meaning="A player's contribution, averaged over all orders in which players could join.",
    kind=Kind.RULE,
    function=lambda game, options, run: shapley(
        game, options.permutations, sampling.generator(run.seed, "shapley")
    ),
    options=ShapleyOptions,
    uses=("seed",),
    unique=True,
)
