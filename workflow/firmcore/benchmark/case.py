"""One measurement. It is run as a script, with today's package or the released one on the path."""

import json
import sys
from importlib import import_module, util
from pathlib import Path
from typing import Any

import numpy as np
import scipy.optimize
import scipy.sparse.csgraph  # noqa: F401 - so that no solve's time includes their import

from firmcore.allocation.master import Master
from firmcore.allocation.mrr import Draw, solve_draw
from firmcore.allocation.result import Allocation
from firmcore.api import load_game
from firmcore.game.firm import FirmEnergyGame
from firmcore.runtime import clock
from firmcore.validation.audit import audited

Settings = dict[str, Any]
_RELEASED = not util.find_spec("firmcore.methods")
_RANDOM_COALITIONS = 20


def _measure(instance: Settings, task: str, request: Settings) -> Settings:
    if _RELEASED:  # it made no adjustments
        instance.pop("adjustments", None)
    watch = clock.Stopwatch()
    game = load_game(**instance)
    figures = {"plants": game.size, "months": game.system.horizon, "value_mw": game.total_mw}
    if task == "values":
        drawn = np.random.default_rng(0).random((_RANDOM_COALITIONS, game.size)) < 0.5
        watch = clock.Stopwatch()
        figures["value_mw"] = sum(map(game.value, drawn)) / len(drawn)
    elif task != "load":
        watch = clock.Stopwatch()
        with clock.time_limit(request.pop("time_limit_s", None)):
            game = FirmEnergyGame(game.system)
            figures |= _draw(game, request) if task == "draw" else _solve(game, task, request)
    seconds = watch.seconds / (_RANDOM_COALITIONS if task == "values" else 1)
    return figures | {"seconds": seconds, "lps": game.lp_count, "peak_mb": _peak_mb()}


def _solve(game: FirmEnergyGame, task: str, request: Settings) -> Settings:
    if task == "audit":
        result = audited(game, Allocation(np.array(request["shares_mw"])))
        assert result.worst is not None
        with clock.time_limit(None):
            upper: float | None = game.advantage(result.shares_mw, result.worst)
    else:
        if _RELEASED:
            method = import_module("firmcore.study.methods").METHODS[task]
            result = method(game, {"separation": "tree"} | request, None)
        else:
            result = import_module("firmcore.methods").METHODS[task].solve(game, **request)
        upper = result.delta_upper_mw
    bounds = {"lower_mw": result.delta_lower_mw, "upper_mw": upper}
    return {"status": result.status, **bounds, "shares_mw": result.shares_mw.tolist()}


def _draw(game: FirmEnergyGame, request: Settings) -> Settings:
    draw = Draw(seed=2011, sampling="uniform", epsilon=0.01, beta=0.01, draw=request["draw"])
    if request["screen"]:
        return {"upper_mw": solve_draw(game, request["solver"], draw)[0]}
    master = Master(game, request["solver"])
    master.add(draw.coalitions(game))
    return {"upper_mw": master.maximise_advantage().level_mw}


def _peak_mb() -> float:
    """Linux only. getrusage would count the parent's memory from before the exec."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3


if __name__ == "__main__":
    print(json.dumps(_measure(*json.load(sys.stdin))))
