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
from pulp.apis.coin_api import pulp_cbc_path

from firmcore.errors import SolverError
from firmcore.runtime import clock
from firmcore.solver.console import console
from firmcore.solver.outcome import Outcome, Verdict

GRACE_S = 1.5  # CBC ignores its own limit inside a long LP
# Cuts, heuristics and strong branching cost more than they save on both separation MILPs.
_MILP_OPTIONS = "-ratio 0 -allow 1e-7 -increment 1e-7 -integerT 1e-9 -cuts off -heur off "
_MILP_OPTIONS += "-strong 0 -preprocess off "
# Branch on the largest share first, as that player's choice moves the bound most.
_MILP_OPTIONS += "-costStrategy priorities"
# With free variables CBC's dual simplex may call a feasible LP infeasible. The primal mends that.
_LP_STEPS = ["initialSolve", "primalSimplex"]
_ADVICE = "Put a working cbc on the PATH or in FIRMCORE_CBC, or set `solver: highs`."


def solve_with_cbc(
    problem: pulp.LpProblem, cutoff: float | None, max_solutions: int | None
) -> Outcome:
    with tempfile.TemporaryDirectory(prefix="firmcore-") as name:
        folder, is_milp = Path(name), problem.isMIP()
        variables, columns, rows, _ = problem.writeMPS(str(folder / "model.mps"), rename=1)
        files = [folder / f"{k}.sol" for k in range(max_solutions or 1)]
        try:
            log = None if is_milp else _at_the_prompt(files[0])
            log = log or _run(_arguments(is_milp, cutoff, max_solutions, files), folder)
        except (TimeoutError, subprocess.TimeoutExpired):
            return Outcome(Verdict.STOPPED)
        verdict = files[0].read_text().partition("\n")[0] if files[0].exists() else ""
        if verdict.startswith(("Infeasible", "Integer infeasible")):
            # CBC also says so when the limit interrupts its first LP.
            if clock.seconds_left() <= 0:
                return Outcome(Verdict.STOPPED)
            return Outcome.none_below(math.inf if cutoff is None else cutoff)
        if not verdict.startswith(("Optimal", "Stopped")):
            raise SolverError(f"CBC gave no answer ({verdict or log[-300:].strip()}). {_ADVICE}")
        reader = pulp.COIN_CMD(msg=False)
        read = [
            reader.readsol_MPS(str(file), problem, variables, columns, rows)
            for file in files
            if file.exists() and file.stat().st_size and "no integer" not in verdict
        ]
    solutions = [values for _, values, *_ in read]
    if verdict.startswith("Optimal"):
        return Outcome(Verdict.OPTIMAL, float(verdict.split()[-1]), solutions, read[0][3])
    return Outcome(Verdict.STOPPED, _bound_in(log), solutions)


def _at_the_prompt(solution: Path) -> str | None:
    """CBC's log of an LP. After None, a process of its own solves it, or shows what is wrong."""
    folder = solution.parent  # named without its parents, which may hold spaces
    # The seed is that of a new process, so that no LP depends on those before it.
    commands = f"import {folder.name}/model.mps randomSeed 1234567 {' '.join(_LP_STEPS)} "
    commands += f"printingOptions all solution {folder.name}/{solution.name}"
    try:
        with console(_program(), folder.parent) as cbc:
            log = cbc.run(commands, max(clock.seconds_left(), 0) + 0.05) if cbc else None
    except (BrokenPipeError, EOFError):
        return None
    # After a failed import CBC would solve the LP before this one again.
    return log if log and "read with 0 errors" in log and solution.exists() else None


def _arguments(
    is_milp: bool, cutoff: float | None, max_solutions: int | None, files: list[Path]
) -> list[str]:
    words = ["model.mps"]
    if math.isfinite(left := clock.seconds_left()):
        words += ["-timeMode", "elapsed", "-sec", f"{max(left, 0) + 0.05:.2f}"]
    if cutoff is not None:
        words += ["-cutoff", repr(float(cutoff))]
    if max_solutions:
        words += ["-maxSolutions", str(max_solutions), "-maxSavedSolutions", str(max_solutions)]
    words += [*_MILP_OPTIONS.split(), "-solve"] if is_milp else [f"-{step}" for step in _LP_STEPS]
    words += ["-printingOptions", "all", "-solution", files[0].name]
    for file in files[1:]:
        words += ["-nextBestSolution", file.name]
    return words


def cbc_runs() -> bool:
    return _starts(_program())


def _program() -> str:
    """The user's choice; else PuLP's own, which some processors cannot run; else the PATH's."""
    if chosen := os.environ.get("FIRMCORE_CBC"):
        return os.path.abspath(chosen) if os.sep in chosen else chosen
    if _starts(pulp_cbc_path) or not (found := shutil.which("cbc")):
        return str(pulp_cbc_path)
    return os.path.abspath(found)


@cache
def _starts(program: str) -> bool:
    try:
        quiet = subprocess.DEVNULL
        return not subprocess.call([program, "-quit"], stdin=quiet, stdout=quiet, stderr=quiet)
    except OSError:
        return False


def _run(arguments: list[str], folder: Path) -> str:
    """CBC's log. Raises TimeoutExpired if it had to be killed at the time limit."""
    program, left = _program(), clock.seconds_left()
    try:
        done = subprocess.run(
            [program, *arguments],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=max(left, 0) + GRACE_S if math.isfinite(left) else None,
        )
    except OSError as error:
        raise SolverError(f"CBC ({program}) cannot start: {error.strerror}. {_ADVICE}") from None
    if done.returncode:
        raise SolverError(f"CBC ({program}) crashed with status {done.returncode}. {_ADVICE}")
    return done.stdout


def _bound_in(log: str) -> float:
    found = re.search(r"Partial search.*best possible (\S+)\)", log)
    if not found or abs(bound := float(found[1])) > 1e20:
        return -math.inf
    return bound - 1e-7 * abs(bound)  # the log keeps 8 digits
