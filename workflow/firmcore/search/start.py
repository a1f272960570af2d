"""A first allocation, deep in the core or near it. See "The start" in docs/mathematics.md."""

from typing import NamedTuple

import numpy as np

from firmcore.arrays import Floats, Indices
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.models.blocks import blocks_for
from firmcore.hydro.models.coarse import CoarseModel
from firmcore.search.milp import SeparationModel
from firmcore.solver import LinearProgram
from firmcore.solver.sparse import SparseModel

_MAX_MONTHLY_START = 3_000  # plant-months; above this the coarse model stands in for the tight one


class ProvedShares(NamedTuple):
    """An allocation, with a proved lower bound on every coalition's advantage under it."""

    shares_mw: Floats
    bound_mw: float


def relaxed_core_point(game: FirmEnergyGame) -> ProvedShares:
    """Return the allocation that a relaxation of the game prices its players at.

    minimise α·f(N) - F over the relaxed model, with y[k] = α for every player k

    The prices of those ties are the shares. An interior-point method without crossover returns
    the centre of all such prices, which leaves most coalitions far more slack than a vertex does.
    """
    if game.size == 1:
        return ProvedShares(np.array([game.total_mw]), 0.0)
    if game.system.size * game.system.horizon <= _MAX_MONTHLY_START:
        model, players = _relaxed_tight_model(game)
    else:
        model, players = _relaxed_coarse_model(game)
    alpha = model.column_at["alpha"]
    ties = [model.add_row(("tie", y), [(alpha, 1), (y, -1)], lower=0, upper=0) for y in players]
    for y in players:
        model.columns[y] = (-1, 2, 0)  # bounds that never bind, so that only α's take a dual

    lp = LinearProgram(model)
    duals = lp.central_duals()
    shares = duals[ties] + (game.total_mw - duals[ties].sum()) / game.size

    # Without the ties, the other rows' prices give -f(y) ≥ constant + slope·y for every y.
    duals[ties] = 0
    constant, slope = lp.affine_bound(duals, np.append(players, alpha))
    return ProvedShares(shares, constant + float(np.minimum(shares + slope[:-1], 0).sum()))


def _relaxed_tight_model(game: FirmEnergyGame) -> tuple[SparseModel, Indices]:
    """Return the monthly model with a column for α, and the columns of the players' y."""
    tight = SeparationModel(game, tight=True)
    # α is added in PuLP, which sorts columns by name: the centre moves a little with their order.
    alpha = tight.problem.add_variable("alpha", 0, 1)
    tight.problem.objective.addterm(alpha, game.total_mw)  # unlike +=, it keeps a term of zero
    model = SparseModel.of(tight.problem)
    return model, np.array([model.column_at[y.name] for y in tight.y])


def _relaxed_coarse_model(game: FirmEnergyGame) -> tuple[SparseModel, Indices]:
    """Return the coarse model with a column for α, and the columns of the players' y."""
    blocks = blocks_for(game.grand_duals, game.everyone[game.owner])
    model = CoarseModel(game.system, game.owner, blocks, game.everyone, game.prices)
    model.add_column("alpha", 0, 1, cost=game.total_mw)
    return model, model.y
