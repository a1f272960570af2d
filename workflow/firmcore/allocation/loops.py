"""The thesis's loop of constraint generation, for MGR and MGRR."""

from pathlib import Path

from firmcore.allocation.generation import Trial
from firmcore.allocation.master import Master, TieBreak
from firmcore.allocation.progress import Progress
from firmcore.allocation.result import Allocation
from firmcore.arrays import Coalitions
from firmcore.game.base import Game
from firmcore.runtime import clock
from firmcore.search.screen import Screen
from firmcore.search.separation import Oracle

_LEAST_SAMPLED_ROWS = 4  # taken into the master at once; or a quarter of the players, if more


def mgr(
    game: Game,
    solver: str,
    oracle: Oracle,
    sample: Coalitions | None = None,
    saved_rows: Path | None = None,
    tie_break: TieBreak = "vertex",
) -> Allocation:
    """Run section 3.2's loop from the single players' rows. With `sample` it is MGRR (5.2.3).

    A sampled row joins the master when it is violated, which is the same as holding it there
    from the start: no separation problem is solved while one is.
    """
    master = Master(game, solver)
    progress = Progress(master, saved_rows)
    screen = None if sample is None else Screen(game, sample)
    generated_rows = 0
    least_core = None
    try:
        while least_core is None:
            face, shares = _optimum_over(master, screen, tie_break)
            watch = clock.Stopwatch()
            separation = oracle(shares, face.level_mw - game.tolerance_mw)
            progress.keep_if_better(shares, separation.bound_mw)
            added = master.add(separation.found)
            generated_rows += added
            progress.end_round(face.level_mw, watch.seconds)
            if not separation.finished:
                break
            if not added:
                progress.accept(shares, separation.bound_mw)
                least_core = face
    except clock.TimeUp:
        pass
    progress.details["generated_rows"] = generated_rows
    return progress.finish(least_core)


def _optimum_over(master: Master, screen: Screen | None, tie_break: TieBreak) -> Trial:
    """Return an optimum over the master's rows and the screen's, adding those that it needs."""
    game = master.game
    while True:
        face = master.maximise_advantage()
        trial = Trial(face, master.optimum(face, tie_break))
        if screen is None:
            return trial
        limit = max(_LEAST_SAMPLED_ROWS, game.size // 4)
        rows = screen.violated(trial.shares, face.level_mw - game.tolerance_mw, limit)
        if not master.add(screen.coalitions[rows]):
            return trial
