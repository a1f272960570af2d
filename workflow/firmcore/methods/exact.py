"""The least core, proved."""

from pathlib import Path
from typing import Annotated, Literal

from firmcore.allocation.by_rivers import deep_start
from firmcore.allocation.generation import RowGenerator
from firmcore.allocation.least_core import prove_least_core
from firmcore.allocation.master import Master
from firmcore.allocation.progress import Progress
from firmcore.allocation.result import Allocation
from firmcore.config.keys import Keys, key, one_of
from firmcore.game.firm import FirmEnergyGame
from firmcore.methods.base import Kind, Method, Run
from firmcore.runtime import clock
from firmcore.search.oracles import named_oracle
from firmcore.search.separation import Oracle

SearchName = Literal["tree", "tight", "printed"]


class ExactOptions(Keys):
    """The keys under `exact`."""

    separation: Annotated[SearchName, one_of("a search", SearchName)] = key(
        "tree",
        "`tree` is firmcore's own search. `tight` or `printed` gives that MILP to the solver",
    )


def exact(
    game: FirmEnergyGame,
    solver: str,
    saved_rows: Path | None = None,
    gap_mw: float = 0.0,
    oracle: Oracle | None = None,
) -> Allocation:
    """Return the least-core point nearest to the start. Saved rows therefore do not change it."""
    progress = Progress(Master(game, solver), saved_rows, gap_mw)
    if oracle is None:
        generator = RowGenerator.with_search(game, progress)
    else:
        generator = RowGenerator(progress, oracle)
    try:
        least_core = prove_least_core(generator, deep_start(game, solver))
    except clock.TimeUp:
        least_core = None
    return progress.finish(least_core)


def _exact(game: FirmEnergyGame, options: ExactOptions, run: Run) -> Allocation:
    oracle = None
    if options.separation != "tree":
        oracle = named_oracle(game, options.separation, run.solver)
    return exact(game, run.solver, run.saved_rows, run.gap_mw, oracle)


METHOD = Method(
    name="exact",
    label="Least core",
    meaning="One of the sharings whose smallest advantage is as high as it can be.",
    kind=Kind.LEAST_CORE,
    function=_exact,
    options=ExactOptions,
    uses=("solver",),
)
