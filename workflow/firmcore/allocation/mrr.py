"""MRR (chapter 4): the least core over the single players and a random sample of coalitions."""

from dataclasses import dataclass

import numpy as np

from firmcore.allocation import sampling
from firmcore.allocation.master import Master, TieBreak
from firmcore.allocation.sample_size import campi_2008
from firmcore.arrays import Coalitions, Floats
from firmcore.errors import InputError
from firmcore.game.base import Game
from firmcore.game.coalitions import distinct
from firmcore.limits import MAX_SAMPLE_CELLS, MAX_SAMPLE_SIZE
from firmcore.search.screen import Screen
from firmcore.tolerances import ROW_TOUCHES

_LEAST_EPSILON = 1e-8  # below it, even working out the sample size takes long


@dataclass(frozen=True)
class Draw:
    """Everything that decides a draw's result, besides the game and the solver."""

    seed: int
    sampling: str
    epsilon: float
    beta: float
    draw: int
    tie_break: TieBreak = "vertex"  # which optimum it takes; the sample does not depend on it

    def sample_size(self, game: Game) -> int:
        return campi_2008(game.size, self.epsilon, self.beta)

    def coalitions(self, game: Game) -> Coalitions:
        """Return this draw's sample, with any repeats."""
        random = sampling.generator(self.seed, self.sampling, self.epsilon, self.beta, self.draw)
        return sampling.sample(game, self.sample_size(game), self.sampling, random)


def solve_draw(game: Game, solver: str, draw: Draw) -> tuple[float, Floats]:
    """Return the sampled problem's δ and its allocation.

    The master takes rows at upper bounds on their values, which cost no LP and can only ask too
    much. Its solution is the sample's once each row that it touches is found to equal its bound.
    """
    master = Master(game, solver)
    game.reset()  # earlier draws' bases would pick other duals, and so another vertex
    sample = distinct(draw.coalitions(game))
    screen = Screen(game, sample[sample.sum(axis=1) > 1])  # the master has the single players
    in_master = np.zeros(0, dtype=np.intp)
    while True:
        coalitions = screen.coalitions[in_master]
        bounds_mw = screen.best_bounds_mw(in_master)
        master.set_rows_at_bounds(coalitions, bounds_mw)
        face = master.maximise_advantage()
        shares = master.optimum(face, draw.tie_break)

        doubtful = screen.doubtful(shares, face.level_mw - game.tolerance_mw)
        if len(doubtful):
            screen.value_until_one_drops(doubtful[:1])  # one LP a round keeps the bounds close
            in_master = np.append(in_master, doubtful[: game.size])
            continue
        slack_mw = coalitions @ shares - bounds_mw - face.level_mw
        touched = in_master[slack_mw < ROW_TOUCHES * game.tolerance_mw]
        if not screen.value_until_one_drops(touched):
            return face.level_mw, shares


def check_sample_size(method: str, players: int, epsilon: float, beta: float) -> None:
    """Raise InputError if the sample would be too large to hold."""
    limit = min(MAX_SAMPLE_SIZE, MAX_SAMPLE_CELLS // players)
    if epsilon < _LEAST_EPSILON or campi_2008(players, epsilon, beta) > limit:
        raise InputError(
            f"{method}.epsilon: {epsilon:g} needs a sample size past the limit of {limit:,} "
            f"coalitions for {players} players. Raise epsilon."
        )
