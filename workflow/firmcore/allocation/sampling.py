"""Distributions over proper non-empty coalitions, and the seeds of draws from them."""

import hashlib

import numpy as np

from firmcore.arrays import Coalitions, Floats
from firmcore.game.base import Game, proper

# The chance that a player is on the same side as the one next downstream.
FOLLOWS = {"uniform": 0.5, "cascade": 0.9}


def generator(seed: int, *purpose: object) -> np.random.Generator:
    """A stream that depends on the seed and on what it is for, and on nothing else."""
    return np.random.default_rng([seed, *hashlib.sha256(repr(purpose).encode()).digest()])


def sample(game: Game, size: int, sampling: str, random: np.random.Generator) -> Coalitions:
    """Independent draws. A river's last player joins on a fair coin, and the rest follow."""
    drawn = np.zeros((0, game.size), dtype=bool)
    while len(drawn) < size:
        batch = np.zeros((size, game.size), dtype=bool)
        for player, leader in game.leaders():
            if leader < 0:
                batch[:, player] = random.random(size) < 0.5
            else:
                batch[:, player] = batch[:, leader] ^ (random.random(size) >= FOLLOWS[sampling])
        drawn = np.vstack([drawn, proper(batch)])
    return drawn[:size]


def probabilities(game: Game, coalitions: Coalitions, sampling: str) -> Floats:
    """The chance of each of the proper coalitions, given all of them."""
    chance, follows = np.ones(len(coalitions)), FOLLOWS[sampling]
    for player, leader in game.leaders():
        if leader >= 0:
            chance *= np.where(coalitions[:, player] == coalitions[:, leader], follows, 1 - follows)
    return chance / chance.sum()
