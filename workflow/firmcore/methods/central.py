"""The point of the least core that is nearest to some target shares."""

import math
from pathlib import Path
from typing import Annotated, Literal

import numpy as np

from firmcore.allocation.by_rivers import deep_start, nearest_by_rivers
from firmcore.allocation.generation import RowGenerator, Trial
from firmcore.allocation.least_core import choose_selection_face, prove_least_core
from firmcore.allocation.master import Master
from firmcore.allocation.progress import Progress
from firmcore.allocation.projection import proportional
from firmcore.allocation.quick_rows import add_quick_rows
from firmcore.allocation.result import Allocation
from firmcore.arrays import Floats
from firmcore.config.keys import Keys, key, one_of
from firmcore.game.firm import FirmEnergyGame
from firmcore.methods import pooled
from firmcore.methods.base import Kind, Method, Run
from firmcore.methods.critical_period import critical_period_shares
from firmcore.methods.proposed import mismatches, proposal_of, proposed_target
from firmcore.proof import bounds_meet
from firmcore.runtime import clock
from firmcore.search.start import ProvedShares

Target = Literal["natural_energy", "critical_period", "pooled", "proposed"]


class CentralOptions(Keys):
    """The keys under `central`."""

    target: Annotated[Target, one_of("a target", Target)] = key(
        "natural_energy",
        "The shares to stay near: `natural_energy`, `critical_period`, `pooled`, or the table "
        "`proposed`",
    )


def central(
    game: FirmEnergyGame,
    solver: str,
    weights: Floats,
    saved_rows: Path | None = None,
    gap_mw: float = 0.0,
) -> Allocation:
    """Minimise Σ (φ - p)² / p over the least core, where p shares f(N) in proportion to weights."""
    distance = proportional(game.total_mw, weights)
    master = Master(game, solver)
    progress = Progress(master, saved_rows, gap_mw)
    generator = RowGenerator.with_search(game, progress)
    least_core = None
    fallback = None
    river_rows = None
    try:
        start = deep_start(game, solver)
        progress.keep_if_better(*start)
        if clock.seconds_left() < math.inf:  # far nearer than the start, should time run out
            fallback, river_rows = nearest_by_rivers(game, solver, distance)
        least_core = prove_least_core(generator, start)
        face = choose_selection_face(progress, least_core)
        if river_rows is not None:  # and these bring the bound on the distance up to it
            add_quick_rows(game, progress, face, distance, river_rows)
        nearest = generator.settle(lambda _: Trial(face, master.nearest(face, distance))).shares
        progress.accept(nearest, generator.proved_mw)
        result = progress.finish(least_core)
    except clock.TimeUp:
        level_mw = progress.lower_mw
        if fallback and bounds_meet(fallback.bound_mw, min(level_mw, 0), game.tolerance_mw):
            candidates = [fallback, ProvedShares(progress.shares, level_mw)]
            progress.accept(*min(candidates, key=lambda point: distance.of(point.shares_mw)))
        result = progress.finish(least_core, finished=False)
        assert result.certificate is not None
        # Fewer rows, and a level no higher than the true one, can only bring the target nearer.
        nearest = master.nearest(result.certificate.lowered_to(level_mw), distance)
    result.columns["proportional_mw"] = distance.target
    result.details |= {
        "distance_mw": distance.of(result.shares_mw),
        "distance_lower_mw": distance.of(nearest),
        "moved_mw": float(np.abs(result.shares_mw - distance.target).sum() / 2),
    }
    return result


def _target(game: FirmEnergyGame, options: CentralOptions, run: Run) -> Allocation:
    """Return shares to which the target is in proportion."""
    if options.target == "proposed":
        return Allocation(proposed_target(game, run))
    if options.target == "critical_period":
        with clock.time_limit(None):  # an estimate would be another target
            return critical_period_shares(game)
    if options.target == "pooled":
        with clock.time_limit(None):
            return pooled.pooled_shares(game, run.options_for(pooled.METHOD), run)
    system = game.system
    return Allocation(game.by_player(system.productivity * system.net_flow_m3s.mean(axis=1)))


def _central(game: FirmEnergyGame, options: CentralOptions, run: Run) -> Allocation:
    target = _target(game, options, run)
    weights = np.maximum(target.shares_mw, 0)  # a drought's empty core may give a negative share
    result = central(game, run.solver, weights, run.saved_rows, run.gap_mw)
    result.estimate = target.estimate
    if options.target == "proposed":
        result.details |= mismatches(game.ids, run)
    return result


def _check(ids: list[str], options: CentralOptions, run: Run) -> None:
    if options.target == "proposed":
        proposal_of(ids, run)
    if options.target == "pooled":
        pooled.check_method(ids, run.options_for(pooled.METHOD), run)


METHOD = Method(
    name="central",
    label="Central",
    meaning="The least-core sharing that is nearest to target shares, by default those in "
    "proportion to mean natural energy. It is unique if its solve finishes.",
    kind=Kind.SELECTION,
    function=_central,
    options=CentralOptions,
    uses=("solver", "seed", "proposed", "partial_proposed"),
    unique=True,
    calls=lambda options: "pooled" if options.target == "pooled" else None,
    check=_check,
)
