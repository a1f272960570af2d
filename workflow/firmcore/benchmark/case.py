"""One measurement. It is run as a script, with today's package or a released one on the path.

So it imports only what both have. It reads a case as JSON, and prints its figures as JSON.
"""

import json
import math
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy.optimize
import scipy.sparse.csgraph  # noqa: F401 - so that no solve's time includes their import

from firmcore.allocation.master import Master
from firmcore.allocation.mrr import Draw, solve_draw
from firmcore.api import allocate, audit, load_game
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro import valuation

Figures = dict[str, Any]
_RANDOM_COALITIONS = 20


def _measure(instance: Figures, task: str, request: Figures) -> Figures:
    """Return the figures of a task: `load`, `values`, `draw`, `audit`, or a method's name."""
    if request.pop("highs_alone", False):  # without our own interior-point method
        valuation._MAX_SIMPLEX_PLANT_MONTHS = math.inf
    started = time.perf_counter()
    game = load_game(**instance)
    figures = {"plants": game.size, "months": game.system.horizon, "value_mw": game.total_mw}
    if task == "load":
        figures["seconds"] = time.perf_counter() - started
    elif task == "values":
        figures |= _values(game)
    else:
        # A copy of the system, so that the time covers f(N) and all models, but not the reading.
        started = time.perf_counter()
        game = FirmEnergyGame(replace(game.system))
        building_s = time.perf_counter() - started
        figures |= _draw(game, request) if task == "draw" else _solve(game, task, request)
        figures["seconds"] += building_s
    return figures | {"lps": game.lp_count, "peak_mb": _peak_mb()}


def _values(game: FirmEnergyGame) -> Figures:
    """Return the mean value of some random coalitions, and the mean time of one."""
    drawn = np.random.default_rng(0).random((_RANDOM_COALITIONS, game.size)) < 0.5
    started = time.perf_counter()
    total_mw = sum(game.value(coalition) for coalition in drawn)
    seconds = time.perf_counter() - started
    return {"value_mw": total_mw / len(drawn), "seconds": seconds / len(drawn)}


def _solve(game: FirmEnergyGame, task: str, request: Figures) -> Figures:
    """Return the figures of a method with its audit, or of an audit alone."""
    if task == "audit":
        result = audit(game, request.pop("shares_mw"), **request)
    else:
        result = allocate(game, task, **request)
    summary = result.summary
    upper_mw = summary.delta_upper_mw
    return {
        "status": summary.status,
        "seconds": summary.seconds + summary.audit_seconds,
        "lower_mw": summary.delta_lower_mw,
        "upper_mw": summary.worst_advantage_mw if upper_mw is None else upper_mw,
        "distance_mw": summary.distance_mw,
        "distance_lower_mw": summary.distance_lower_mw,
        "shares_mw": result.shares_mw.tolist(),
    }


def _draw(game: FirmEnergyGame, request: Figures) -> Figures:
    """Return one MRR draw's δ, found with the screen or by valuing every sampled row."""
    draw = Draw(seed=2011, sampling="uniform", epsilon=0.01, beta=0.01, draw=request["draw"])
    started = time.perf_counter()
    if request["screen"]:
        delta_mw, _ = solve_draw(game, request["solver"], draw)
    else:
        master = Master(game, request["solver"])
        master.add(draw.coalitions(game))
        delta_mw = master.maximise_advantage().level_mw
    return {"upper_mw": delta_mw, "seconds": time.perf_counter() - started}


def _peak_mb() -> float:
    """Return this process's peak memory, on Linux. getrusage would count its parent's too."""
    after_label = Path("/proc/self/status").read_text().split("VmHWM:")[1]
    return int(after_label.split()[0]) / 1e3


if __name__ == "__main__":
    print(json.dumps(_measure(*json.load(sys.stdin))))
