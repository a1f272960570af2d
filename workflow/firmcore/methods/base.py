"""What declares a method, and the settings that it is run with."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import Field

from firmcore.allocation.result import Allocation
from firmcore.config.keys import AS_NUMBER, Keys, MustBe, TablePath, key, one_of, whole
from firmcore.errors import InputError, suggestion
from firmcore.game.firm import FirmEnergyGame
from firmcore.limits import MAX_NUMBER

MAX_TIME_LIMIT_S = 30 * 24 * 3600
Solver = Literal["cbc", "highs"]
Request = dict[str, object]  # a Run's keys and a method's options, as Snakemake stores them


class Kind(Enum):
    """What a method promises. The report lists methods in this order."""

    LEAST_CORE = auto()  # a way to find δ; any point of the least core will do
    SELECTION = auto()  # finds δ, and goes on within the least core
    RULE = auto()  # promises nothing about δ, and is audited
    SAMPLED = auto()  # many draws, each measured against `exact`


class StudyKeys(Keys):
    """The study's keys that a method may read."""

    solver: Annotated[Solver, one_of("a solver", Solver)] = key(
        "cbc",
        "`cbc` or `highs`, for the master LPs and the separation MILPs. "
        "See [what each solver does](methods.md#solvers)",
    )
    seed: Annotated[int, Field(ge=0), whole(0)] = key(2011, "Decides every random sample")


class SolveKeys(Keys):
    """An instance's keys that a method may read."""

    time_limit_s: Annotated[
        Annotated[float, Field(gt=0, le=MAX_TIME_LIMIT_S), AS_NUMBER] | None,
        MustBe("a number of seconds above 0 and up to 30 days, or null for no limit"),
    ] = key(
        None,
        "Wall seconds for each solve, and again for the audit of a rule. "
        "See [time limits](running.md#time-limits)",
        "none",
    )
    gap_mw: Annotated[
        float, Field(ge=0, le=MAX_NUMBER), AS_NUMBER, MustBe("a number of MW, 0 or more")
    ] = key(
        0,
        "A solve or an audit may stop once its proved interval is this narrow. "
        "See [gaps](running.md#gaps)",
    )
    proposed: TablePath = key(None, "A table of shares, for the method `proposed` or for `central`")
    scale_proposed: Annotated[bool, MustBe("true or false")] = key(
        False, "Scale those shares so that they sum to the firm energy of all players"
    )
    partial_proposed: Annotated[bool, MustBe("true or false")] = key(
        False,
        "Let that table lack players, who take their `critical_period` shares, and have rows for "
        "others. See [proposed allocation](tables.md#proposed-allocation)",
    )


class Run(StudyKeys, SolveKeys):
    """The settings that any method may read."""

    repeat: int = 1  # which of several runs, each with a sample of its own
    threads: Annotated[int, Field(ge=1), whole(1)] = 1  # the results are the same for any number
    saved_rows: Path | None = None  # where it may keep rows between runs
    options_of: dict[str, dict[str, Any]] = Field(default_factory=dict)  # the methods that it calls

    def options_for(self, method: "Method[Options]") -> "Options":
        """Return the options of a method that the running one calls."""
        return method.options.read(self.options_of.get(method.name, {}), method.name)


Options = TypeVar("Options", bound=Keys)


@dataclass(frozen=True)
class Method(Generic[Options]):
    """All that the config, the plan, the check and the report need to know of a method."""

    name: str  # in the config, and of its folder
    label: str  # in the report
    meaning: str  # a sentence or two for the report's reader
    kind: Kind
    # Returns the shares. `run_method` then audits them and writes the result files.
    function: Callable[[FirmEnergyGame, Options, Run], Allocation]
    options: type[Options]  # the mapping under its name in an instance; Keys itself for none
    # The keys of Run that it reads. A change to another does not run it again.
    uses: tuple[str, ...] = ("solver", "seed")
    # Whether the data alone decide its shares, whatever the solver or the order of the plants.
    unique: bool = False
    # The names of its `Allocation.tables`, each of which becomes a CSV file beside its shares.
    tables: tuple[str, ...] = ()
    # The name of another method that it runs, if any. It is handed that one's options and keys.
    calls: Callable[[Options], str | None] = lambda _: None
    # For a method that runs several times: what each run changes, by the name of its folder.
    runs: Callable[[Options], dict[str, Request]] | None = None
    # Raises InputError, before any job, if it cannot run for these players' ids.
    check: Callable[[list[str], Options, Run], object] | None = None

    @property
    def proves_delta(self) -> bool:
        return self.kind in (Kind.LEAST_CORE, Kind.SELECTION)

    def settings(self, request: Mapping[str, Any]) -> tuple[Options, Run]:
        """Return a request's two parts, checked: this method's options, and the run's keys."""
        known = [*self.options.model_fields, *Run.model_fields]
        unknown = [word for word in request if word not in known]
        if unknown:
            hint = suggestion(unknown[0], known)
            raise InputError(f"{self.name}: there is no option '{unknown[0]}'.{hint}")
        own = {word: value for word, value in request.items() if word not in Run.model_fields}
        shared = {word: value for word, value in request.items() if word not in own}
        return self.options.read(own, self.name), Run.read(shared, self.name)

    def solve(self, game: FirmEnergyGame, **request: Any) -> Allocation:
        """Return its shares, unaudited, within the current time limit."""
        return self.function(game, *self.settings(request))
