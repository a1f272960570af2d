"""The least core, proved."""

from typing import Annotated, Literal

from firmcore.allocation.exact import exact
from firmcore.allocation.result import Allocation
from firmcore.config.keys import Keys, key, one_of
from firmcore.game.firm import FirmEnergyGame
from firmcore.methods.base import Kind, Method, Run
from firmcore.methods.mgr import milp_oracle

Search = Literal["tree", "tight", "printed"]


class ExactOptions(Keys):
    separation: Annotated[Search, one_of("a search", Search)] = key(
        "tree",
        "`tree` is firmcore's own search. `tight` or `printed` gives that MILP to the solver",
    )


def _exact(game: FirmEnergyGame, options: ExactOptions, run: Run) -> Allocation:
    own = options.separation == "tree"
    oracle = None if own else milp_oracle(game, options.separation, run.solver)
    return exact(game, run.solver, run.saved_rows, oracle, run.gap_mw)


METHOD = Method(
    name="exact",
    label="Least core",
    meaning="One of the sharings whose smallest advantage is as high as it can be.",
    kind=Kind.LEAST_CORE,
    function=_exact,
    options=ExactOptions,
    uses=("solver",),
)
