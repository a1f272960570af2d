"""MRR (chapter 4): the least core over the single players and a random sample of coalitions."""

from dataclasses import dataclass

import numpy as np

from firmcore.allocation import sampling
from firmcore.allocation.master import Master, TieBreak
from firmcore.allocation.sample_size import campi_2008
from firmcore.arrays import Coalitions, Floats
from firmcore.errors import InputError
from firmcore.game.base import Game, distinct
from firmcore.limits import MAX_SAMPLE_CELLS, MAX_SAMPLE_SIZE
from firmcore.search.screen import Screen

_TOUCHING = 100  # tolerances; CBC's 8 digits leave up to half this slack on a row at its vertex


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
        random = sampling.generator(self.seed, self.sampling, self.epsilon, self.beta, self.draw)
        return sampling.sample(game, self.sample_size(game), self.sampling, random)


def solve_draw(game: Game, solver: str, draw: Draw) -> tuple[float, Floats]:
    """The sampled problem's δ and allocation.

    The master takes rows at upper bounds on their values, which cost no LP and can only ask too
    much. Its solution is the sample's once each row that it touches is found to equal its bound.
    """
    master, tolerance = Master(game, solver), game.tolerance_mw
    game.reset()  # earlier draws' bases would pick other duals, and so another vertex
    sample = distinct(draw.coalitions(game))
    screen = Screen(game, sample[sample.sum(axis=1) > 1])  # the master has the single players
    held = np.zeros(0, dtype=np.intp)
    while True:
        coalitions, bounds_mw = screen.coalitions[held], screen.upper_mw(held)
        master.assume(coalitions, bounds_mw)
        face = master.maximise_advantage()
        shares = master.chosen(face, draw.tie_break)
        if len(new := screen.doubtful(shares, face.level_mw - tolerance)[: game.size]):
            screen.lowers(new[:1])  # one LP a round keeps the bounds close
            held = np.append(held, new)
            continue
        slack_mw = coalitions @ shares - bounds_mw - face.level_mw
        if not screen.lowers(held[slack_mw < _TOUCHING * tolerance]):
            return face.level_mw, shares


def check_sample_size(method: str, players: int, epsilon: float, beta: float) -> None:
    limit = min(MAX_SAMPLE_SIZE, MAX_SAMPLE_CELLS // players)
    if epsilon < 1e-8 or campi_2008(players, epsilon, beta) > limit:
        raise InputError(
            f"{method}.epsilon: {epsilon:g} needs a sample size past the limit of {limit:,} "
            f"coalitions for {players} players. Raise epsilon."
        )
