"""MGRR: MGR from a random sample of rows (section 5.2.3)."""

from typing import Annotated

from pydantic import Field

from firmcore.allocation.loops import mgr
from firmcore.allocation.mrr import Draw, check_sample_size
from firmcore.allocation.result import Allocation
from firmcore.config.keys import Chance, Keys, key, one_of, whole
from firmcore.game.firm import FirmEnergyGame
from firmcore.methods.base import Kind, Method, Request, Run
from firmcore.methods.mgr import check_players
from firmcore.search.oracles import OracleName, named_oracle


class MgrrOptions(Keys):
    """The keys under `mgrr`."""

    epsilon: Chance = key(0.001, "Sizes the starting sample, as for `mrr`")
    beta: Chance = key(0.01, "Sizes the starting sample, as for `mrr`")
    repeats: Annotated[int, Field(ge=1, le=1000), whole(1, 1000)] = key(
        1, "Runs, each with its own sample"
    )
    separation: Annotated[OracleName, one_of("a separation problem", OracleName)] = key(
        "printed", "`printed`, `tight` or `screen`, as for `mgr`"
    )


def _mgrr(game: FirmEnergyGame, options: MgrrOptions, run: Run) -> Allocation:
    draw = Draw(run.seed, "uniform", options.epsilon, options.beta, run.repeat)
    oracle = named_oracle(game, options.separation, run.solver)
    result = mgr(game, run.solver, oracle, draw.coalitions(game), run.saved_rows)
    result.details["sample_size"] = draw.sample_size(game)
    return result


def _runs(options: MgrrOptions) -> dict[str, Request]:
    """Return each repeat's settings. They omit the count, so more repeats redo no earlier one."""
    return {f"repeat-{k}": {"repeat": k, "repeats": 1} for k in range(1, options.repeats + 1)}


def _check(ids: list[str], options: MgrrOptions, _: Run) -> None:
    check_sample_size("mgrr", len(ids), options.epsilon, options.beta)
    check_players("mgrr", len(ids), [options.separation])


METHOD = Method(
    name="mgrr",
    label="MGRR",
    meaning="The least core, found by the thesis's loop from a random sample of coalitions.",
    kind=Kind.LEAST_CORE,
    function=_mgrr,
    options=MgrrOptions,
    runs=_runs,
    check=_check,
)
