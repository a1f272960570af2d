"""MGR: the thesis's constraint generation (section 3.2)."""

from itertools import product
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from firmcore.allocation.loops import mgr
from firmcore.allocation.result import Allocation
from firmcore.config.keys import Keys, MustBe, key, one_or_more
from firmcore.errors import InputError
from firmcore.game.firm import FirmEnergyGame
from firmcore.methods.base import Kind, Method, Request, Run
from firmcore.methods.mrr import TieBreaks
from firmcore.search.oracles import OracleName, named_oracle
from firmcore.search.screen import MAX_FULL_SCREEN_PLAYERS

# How many violated coalitions, or cuts, a round's MILP finds before it stops.
CutCount = Literal["worst"] | Annotated[int, Field(ge=1, le=100)]


class MgrOptions(Keys):
    """The keys under `mgr`."""

    separation: Annotated[
        list[OracleName],
        one_or_more(OracleName),
        MustBe("printed, tight, screen, or a list of those"),
    ] = key(
        ["printed"],
        "How the worst-off coalition is found: the `printed` or the `tight` MILP, or `screen`, "
        f"which enumerates up to {MAX_FULL_SCREEN_PLAYERS} players. A list runs each",
        "`printed`",
    )
    cuts: Annotated[
        list[CutCount],
        one_or_more(CutCount),
        MustBe("worst, a whole number from 1 to 100, or a list of those"),
    ] = key(
        ["worst"],
        "`worst` solves each MILP to the end. A number k stops it after k violated coalitions. "
        "A list runs each. `screen` runs only with `worst`",
        "`worst`",
    )
    tie_break: TieBreaks = key(
        ["vertex"],
        "Which optimum of its master a round takes: the solver's `vertex`, as in the thesis, or "
        "the `central` one, which needs far fewer rounds. A list runs each",
        "`vertex`",
    )

    @model_validator(mode="after")
    def _every_choice_runs(self) -> Self:
        if "screen" in self.separation and "worst" not in self.cuts:
            raise ValueError(
                "`separation: screen` always finds the worst-off coalition, so `cuts` must "
                "include worst."
            )
        if self.separation == ["screen"] and self.cuts != ["worst"]:
            raise ValueError(
                "a number in `cuts` stops a MILP. Add printed or tight to `separation`."
            )
        return self


def check_players(method: str, players: int, separations: list[OracleName]) -> None:
    """Raise InputError if there are too many players for one of these searches."""
    if "screen" in separations and players > MAX_FULL_SCREEN_PLAYERS:
        raise InputError(
            f"{method}.separation: screen lists every coalition, and is limited to "
            f"{MAX_FULL_SCREEN_PLAYERS} players; this instance has {players}. Use tight."
        )


def _mgr(game: FirmEnergyGame, options: MgrOptions, run: Run) -> Allocation:
    """Make one run. By now each of the options' lists has a single entry: see `_runs`."""
    cuts = options.cuts[0]
    stop_after = None if cuts == "worst" else cuts
    oracle = named_oracle(game, options.separation[0], run.solver, stop_after)
    return mgr(game, run.solver, oracle, saved_rows=run.saved_rows, tie_break=options.tie_break[0])


def _runs(options: MgrOptions) -> dict[str, Request]:
    """Return every combination of the options that can run, by the name of its folder."""
    runs: dict[str, Request] = {}
    for tie_break, separation, cuts in product(options.tie_break, options.separation, options.cuts):
        if separation == "screen" and cuts != "worst":
            continue
        label = f"{separation}-{cuts}"
        if tie_break != "vertex":
            label += f"-{tie_break}"
        runs[label] = {"separation": separation, "cuts": cuts, "tie_break": tie_break}
    return runs


METHOD = Method(
    name="mgr",
    label="MGR",
    meaning="The least core, found by the thesis's loop: add the worst-off coalition, and repeat.",
    kind=Kind.LEAST_CORE,
    function=_mgr,
    options=MgrOptions,
    uses=("solver",),
    runs=_runs,
    check=lambda ids, options, _: check_players("mgr", len(ids), options.separation),
)
