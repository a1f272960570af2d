"""Distributions over proper non-empty coalitions, and the seeds of draws from them."""

import hashlib

import numpy as np

from firmcore.arrays import Coalitions, Floats
from firmcore.game.base import Game
from firmcore.game.coalitions import proper

# The chance that a player is on the same side as the one next downstream.
FOLLOWS = {"uniform": 0.5, "cascade": 0.9}


def generator(seed: int, *purpose: object) -> np.random.Generator:
    """Return a random stream that depends only on the seed and on what it is for."""
    return np.random.default_rng([seed, *hashlib.sha256(repr(purpose).encode()).digest()])


def sample(game: Game, size: int, sampling: str, random: np.random.Generator) -> Coalitions:
    """Return `size` independent draws of a proper coalition.

    A river's last player joins on a fair coin, and each other follows the one below it, or not.
    """
    drawn = np.zeros((0, game.size), dtype=bool)
    while len(drawn) < size:
        batch = np.zeros((size, game.size), dtype=bool)
        for player, below in game.next_downstream().items():
            if below is None:
                batch[:, player] = random.random(size) < 0.5
            else:
                differs = random.random(size) >= FOLLOWS[sampling]
                batch[:, player] = batch[:, below] ^ differs
        drawn = np.vstack([drawn, proper(batch)])
    return drawn[:size]


def probabilities(game: Game, coalitions: Coalitions, sampling: str) -> Floats:
    """Return the chance of drawing each row. `coalitions` must hold every proper coalition."""
    chance = np.ones(len(coalitions))
    follows = FOLLOWS[sampling]
    for player, below in game.next_downstream().items():
        if below is not None:
            chance *= np.where(coalitions[:, player] == coalitions[:, below], follows, 1 - follows)
    return chance / chance.sum()
