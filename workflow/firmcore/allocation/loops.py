"""The thesis's loop of constraint generation, for MGR and MGRR."""

from pathlib import Path

from firmcore.allocation.generation import Oracle
from firmcore.allocation.master import Face, Master, TieBreak
from firmcore.allocation.progress import Progress
from firmcore.allocation.result import Allocation
from firmcore.arrays import Coalitions, Floats
from firmcore.game.base import Game
from firmcore.runtime import clock
from firmcore.search.screen import Screen


def mgr(
    game: Game,
    solver: str,
    oracle: Oracle,
    sample: Coalitions | None = None,
    saved_rows: Path | None = None,
    tie_break: TieBreak = "vertex",
) -> Allocation:
    """Section 3.2's loop, from the single players' rows; with `sample` it is MGRR (5.2.3).

    A sampled row joins the master when it is violated, which is the same as holding it there
    from the start: no separation problem is solved while one is.
    """
    progress = Progress(Master(game, solver), saved_rows)
    master = progress.master
    screen = None if sample is None else Screen(game, sample)
    generated = 0
    try:
        while True:
            face, shares = _solve_over(master, screen, tie_break)
            watch = clock.Stopwatch()
            separation = oracle(shares, face.level_mw - game.tolerance_mw)
            progress.offer(shares, separation.bound_mw)
            added = master.add(separation.found)
            generated += added
            progress.end_round(face.level_mw, watch.seconds)
            if not separation.finished:
                raise clock.TimeUp
            if not added:
                progress.accept(shares, separation.bound_mw)
                result = progress.result(face)
                break
    except clock.TimeUp:
        result = progress.result(None)
    result.details["generated_rows"] = generated
    return result


def _solve_over(master: Master, screen: Screen | None, tie_break: TieBreak) -> tuple[Face, Floats]:
    """An optimum over the master's and the screen's rows."""
    while True:
        face = master.maximise_advantage()
        shares = master.chosen(face, tie_break)
        if screen is None:
            return face, shares
        level = face.level_mw - master.game.tolerance_mw
        rows, _ = screen.violated(shares, level, limit=max(4, master.game.size // 4))
        if not master.add(screen.coalitions[rows]):
            return face, shares
