"""CBC as a child process.

PuLP's own call cannot interrupt CBC, reports a time limit as `Optimal` and drops the bound, so
PuLP writes the model and reads the solution, and the process is run here.
"""

import math
import os
import re
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import pulp
from pulp.apis import coin_api

from firmcore.errors import SolverError
from firmcore.runtime import clock
from firmcore.solver.console import console
from firmcore.solver.outcome import Outcome, Verdict
from firmcore.tolerances import CBC_INTEGRALITY, CBC_LOG_PRECISION, MILP_GAP_MW

pulp_cbc_path = pulp.COIN_CMD.executableExtension(coin_api.pulp_cbc_path)  # .exe on Windows

_GRACE_S = 1.5  # before CBC is killed: it ignores its own limit inside a long LP
_LIMIT_MARGIN_S = 0.05  # CBC's limit falls after ours, so that ours has passed once CBC stops
_NO_BOUND = 1e20  # CBC logs a bound that it does not have as a number beyond this
_FIRST_SEED = 1234567  # that of a new CBC process
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)  # or Windows may open one for each solve
_MODEL_FILE = "model.mps"
_MILP_OPTIONS = {
    "ratio": 0,
    "allow": MILP_GAP_MW,
    "increment": MILP_GAP_MW,
    "integerT": CBC_INTEGRALITY,
    # Cuts, heuristics and strong branching cost more than they save on both separation MILPs.
    "cuts": "off",
    "heur": "off",
    "strong": 0,
    "preprocess": "off",
    # Branch on the largest share first, as that player's choice moves the bound most.
    "costStrategy": "priorities",
}
# With free variables CBC's dual simplex may call a feasible LP infeasible. The primal mends that.
_LP_STEPS = ["initialSolve", "primalSimplex"]
_ADVICE = "Put a working cbc on the PATH or in FIRMCORE_CBC, or set `solver: highs`."


def solve_with_cbc(
    problem: pulp.LpProblem, cutoff: float | None, max_solutions: int | None
) -> Outcome:
    """Return what CBC establishes within the time limit. The arguments are those of `solve`."""
    # On Windows a virus scanner may still hold a file, which then cannot be removed.
    with tempfile.TemporaryDirectory(prefix="firmcore-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        variables, column_names, row_names, _ = problem.writeMPS(
            str(folder / _MODEL_FILE), rename=1
        )
        files = [folder / f"{rank}.sol" for rank in range(max_solutions or 1)]  # the best first
        try:
            log = _solve_into(files, problem.isMIP(), cutoff, max_solutions)
        except (TimeoutError, subprocess.TimeoutExpired):
            return Outcome(Verdict.STOPPED)

        headline = _first_line(files[0])
        if headline.startswith(("Infeasible", "Integer infeasible")):
            # CBC also says so when the limit interrupts its first LP.
            if clock.seconds_left() <= 0:
                return Outcome(Verdict.STOPPED)
            return Outcome.none_below(math.inf if cutoff is None else cutoff)
        if not headline.startswith(("Optimal", "Stopped")):
            raise SolverError(f"CBC gave no answer ({headline or log[-300:].strip()}). {_ADVICE}")
        if "no integer" in headline:  # the file holds only a relaxation's solution
            return Outcome(Verdict.STOPPED, _bound_in(log))

        reader = pulp.COIN_CMD(msg=False)
        solutions = []
        duals = []
        for file in filter(_first_line, files):  # CBC may have found fewer solutions
            _, values, _, row_duals, *_ = reader.readsol_MPS(
                str(file), problem, variables, column_names, row_names
            )
            solutions.append(values)
            duals.append(row_duals)

    if headline.startswith("Stopped"):
        return Outcome(Verdict.STOPPED, _bound_in(log), solutions)
    objective = float(headline.split()[-1])
    return Outcome(Verdict.OPTIMAL, objective, solutions, duals[0])


def cbc_runs() -> bool:
    """Return whether there is a CBC that this machine can run."""
    return _starts(_program())


def _solve_into(
    files: list[Path], is_milp: bool, cutoff: float | None, max_solutions: int | None
) -> str:
    """Have CBC solve the model beside `files` and write its solutions to them. Return its log."""
    if not is_milp:
        log = _solve_at_the_prompt(files[0])
        if log is not None:
            return log
    return _solve_in_new_process(_arguments(files, is_milp, cutoff, max_solutions), files[0].parent)


def _solve_at_the_prompt(solution: Path) -> str | None:
    """Have a waiting CBC solve an LP, and return its log.

    After None, a process of its own solves the LP, or shows what is wrong.
    """
    folder = solution.parent  # named below without its parents, which may hold spaces
    commands = [
        f"import {folder.name}/{_MODEL_FILE}",
        f"randomSeed {_FIRST_SEED}",  # so that no LP depends on those before it
        *_LP_STEPS,
        "printingOptions all",
        f"solution {folder.name}/{solution.name}",
    ]
    try:
        with console(_program(), folder.parent) as cbc:
            if cbc is None:
                return None
            log = cbc.run(" ".join(commands), _seconds_left() + _LIMIT_MARGIN_S)
    except (BrokenPipeError, EOFError):
        return None
    # After a failed import CBC would solve the LP before this one again.
    if "read with 0 errors" not in log or not solution.exists():
        return None
    return log


def _arguments(
    files: list[Path], is_milp: bool, cutoff: float | None, max_solutions: int | None
) -> list[str]:
    """Return CBC's command line, which it carries out from left to right."""
    words = [_MODEL_FILE]
    left_s = _seconds_left()
    if math.isfinite(left_s):
        words += ["-timeMode", "elapsed", "-sec", f"{left_s + _LIMIT_MARGIN_S:.2f}"]
    if cutoff is not None:
        words += ["-cutoff", repr(float(cutoff))]
    if max_solutions:
        words += ["-maxSolutions", str(max_solutions), "-maxSavedSolutions", str(max_solutions)]
    if is_milp:
        for option, value in _MILP_OPTIONS.items():
            words += [f"-{option}", str(value)]
        words.append("-solve")
    else:
        words += [f"-{step}" for step in _LP_STEPS]
    words += ["-printingOptions", "all", "-solution", files[0].name]
    for file in files[1:]:
        words += ["-nextBestSolution", file.name]
    return words


def _solve_in_new_process(arguments: list[str], folder: Path) -> str:
    """Run CBC and return its log. Raise TimeoutExpired if it had to be killed at the time limit."""
    program = _program()
    left_s = _seconds_left()
    try:
        with clock.waiting_for_solver():
            done = subprocess.run(
                [program, *arguments],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=left_s + _GRACE_S if math.isfinite(left_s) else None,
                creationflags=_NO_WINDOW,
            )
    except OSError as error:
        raise SolverError(f"CBC ({program}) cannot start: {error.strerror}. {_ADVICE}") from None
    if done.returncode:
        raise SolverError(f"CBC ({program}) crashed with status {done.returncode}. {_ADVICE}")
    return done.stdout


def _seconds_left() -> float:
    return max(clock.seconds_left(), 0)


def _program() -> str:
    """Return the user's CBC; else PuLP's, which some processors cannot run; else the PATH's."""
    chosen = os.environ.get("FIRMCORE_CBC")
    if chosen:
        # CBC is run in another folder. A bare name is left for the PATH to find.
        return os.path.abspath(chosen) if os.path.dirname(chosen) else chosen
    if _starts(pulp_cbc_path):
        return str(pulp_cbc_path)
    on_path = shutil.which("cbc")
    return os.path.abspath(on_path) if on_path else str(pulp_cbc_path)


@cache
def _starts(program: str) -> bool:
    try:
        done = subprocess.run(
            [program, "-quit"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            creationflags=_NO_WINDOW,
        )
    except OSError:
        return False
    return done.returncode == 0


def _first_line(file: Path) -> str:
    """Return a solution file's first line, in which CBC gives its verdict, or "" without one."""
    if not file.exists():
        return ""
    with file.open(encoding="utf-8") as lines:
        return lines.readline().rstrip("\n")


def _bound_in(log: str) -> float:
    """Return the lower bound that an interrupted search had proved, less the log's rounding."""
    found = re.search(r"Partial search.*best possible (\S+)\)", log)
    if not found:
        return -math.inf
    bound = float(found[1])
    if abs(bound) > _NO_BOUND:
        return -math.inf
    return bound - CBC_LOG_PRECISION * abs(bound)
