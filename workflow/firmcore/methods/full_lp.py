"""The least core (2.54)-(2.56) with every row."""

from firmcore.allocation.master import Master
from firmcore.allocation.progress import Progress
from firmcore.allocation.result import Allocation
from firmcore.config.keys import Keys
from firmcore.errors import InputError
from firmcore.game.base import Game
from firmcore.game.coalitions import all_coalitions
from firmcore.limits import MAX_FULL_LP_PLAYERS
from firmcore.methods.base import Kind, Method
from firmcore.runtime import clock


def full_lp(game: Game, solver: str) -> Allocation:
    """Value every coalition, and return a vertex of the least core."""
    master = Master(game, solver)
    progress = Progress(master)
    every = all_coalitions(game.size)
    try:
        game.values(every)  # together, in the game's quickest order
        master.add(every)
        face = master.maximise_advantage()
    except clock.TimeUp:
        return progress.finish(None)
    shares = master.optimum(face, "vertex")
    coalitions, values = master.all_rows()
    progress.accept(shares, float((coalitions @ shares - values).min()))
    progress.end_round(face.level_mw, search_seconds=0.0)
    return progress.finish(face)


def _check_size(ids: list[str], *_: Keys) -> None:
    if len(ids) > MAX_FULL_LP_PLAYERS:
        raise InputError(
            f"methods: full_lp values every coalition, and is limited to {MAX_FULL_LP_PLAYERS} "
            f"players; this instance has {len(ids)}. Use exact, which proves the same delta."
        )


METHOD = Method(
    name="full_lp",
    label="Full LP",
    meaning="The least core, found by valuing every coalition.",
    kind=Kind.LEAST_CORE,
    function=lambda game, _, run: full_lp(game, run.solver),
    options=Keys,
    uses=("solver",),
    check=_check_size,
)
