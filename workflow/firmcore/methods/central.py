"""The point of the least core that is nearest to some target shares."""

from pathlib import Path
from typing import Annotated, Literal

import numpy as np

from firmcore.allocation.exact import (
    central_start,
    nearest_in_core,
    prove_least_core,
    river_by_river,
    working_face,
)
from firmcore.allocation.generation import RowGenerator
from firmcore.allocation.master import Master
from firmcore.allocation.progress import Progress
from firmcore.allocation.projection import proportional
from firmcore.allocation.result import Allocation
from firmcore.arrays import Floats
from firmcore.config.keys import Keys, key, one_of
from firmcore.game.base import Game
from firmcore.game.firm import FirmEnergyGame
from firmcore.methods.base import Kind, Method, Run
from firmcore.methods.critical_period import critical_period_shares
from firmcore.methods.proposed import proposed_shares
from firmcore.proof import bounds_meet
from firmcore.runtime import clock

Target = Literal["natural_energy", "critical_period", "proposed"]


class CentralOptions(Keys):
    target: Annotated[Target, one_of("a target", Target)] = key(
        "natural_energy",
        "The shares to stay near: `natural_energy`, `critical_period`, or the table `proposed`",
    )


def central(
    game: Game, solver: str, weights: Floats, saved_rows: Path | None = None, gap_mw: float = 0.0
) -> Allocation:
    """Minimise Σ (φ - p)² / p over the least core, where p shares f(N) in proportion to weights."""
    target, spread = proportional(game.total_mw, weights)

    def distance_mw(shares: Floats) -> float:
        return float(((shares - target) ** 2 / spread).sum())

    progress = Progress(master := Master(game, solver), saved_rows, gap_mw)
    generator, least_core, stable = RowGenerator(progress), None, None
    try:
        start = central_start(progress)
        if clock.seconds_left() < np.inf:  # an answer to fall back on, far nearer than the start
            stable = river_by_river(
                game, lambda own, part: nearest_in_core(part, solver, target[own], spread[own], 0)
            )
        least_core = prove_least_core(generator, start)
        face = working_face(progress, least_core)
        _, shares = generator.settle(lambda _: (face, master.nearest(face, target, spread)))
        progress.accept(shares, generator.proved_mw)
        result, nearest = progress.result(least_core), shares
    except clock.TimeUp:
        # Fewer rows, and a level no higher than the true one, can only bring the target nearer.
        level_mw = progress.lower_mw
        if stable and bounds_meet(stable[1], min(level_mw, 0), game.tolerance_mw):
            progress.accept(
                *min(stable, (progress.shares, level_mw), key=lambda p: distance_mw(p[0]))
            )
        result = progress.result(least_core, finished=False)
        assert result.certificate is not None
        nearest = master.nearest(result.certificate.lowered_to(level_mw), target, spread)
    result.columns["proportional_mw"] = target
    result.details |= {
        "distance_mw": distance_mw(result.shares_mw),
        "distance_lower_mw": distance_mw(nearest),
        "moved_mw": float(np.abs(result.shares_mw - target).sum() / 2),
    }
    return result


def _central(game: FirmEnergyGame, options: CentralOptions, run: Run) -> Allocation:
    if options.target == "proposed":
        weights = proposed_shares(game.ids, run)
    elif options.target == "critical_period":
        with clock.time_limit(None):  # an estimate would be another target
            weights = critical_period_shares(game).shares_mw
    else:
        weights = game.by_player(game.system.productivity * game.system.net_flow_m3s.mean(axis=1))
    return central(game, run.solver, weights, run.saved_rows, run.gap_mw)


METHOD = Method(
    name="central",
    label="Central",
    meaning="The least-core sharing that is nearest to target shares, by default those in "
    "proportion to mean natural energy. It is unique.",
    kind=Kind.SELECTION,
    function=_central,
    options=CentralOptions,
    uses=("solver", "proposed"),
    unique=True,
    check=lambda ids, options, run: options.target != "proposed" or proposed_shares(ids, run),
)
