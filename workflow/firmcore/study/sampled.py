"""MRR's two kinds of job: solve a batch of draws, and measure them all."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from firmcore.allocation.mrr import Draw, solve_draw
from firmcore.allocation.result import Allocation
from firmcore.allocation.sample_size import BOUNDS
from firmcore.results.result import Result
from firmcore.results.summary import Summary
from firmcore.runtime import clock
from firmcore.runtime.files import read_csv, read_json, write_csv, write_json
from firmcore.study.job import read_game
from firmcore.validation.draws import core_loss, is_counted, leastcore_loss, measure_draws

_KEYS = ["draw", "sampling", "epsilon", "beta", "tie_break"]


def solve_batch(
    instance: Path, output: Path, draws: list[dict[str, Any]], solver: str, limit_s: float | None
) -> None:
    """`limit_s` is for each search for a draw's worst-off coalition."""
    game, solved = read_game(instance), []
    for draw in (Draw(**settings) for settings in draws):
        watch = clock.Stopwatch()
        delta, shares = solve_draw(game, solver, draw)
        figures = {"sample_size": draw.sample_size(game), "delta_mw": delta}
        timing = {"seconds": watch.seconds, "cpu_seconds": watch.cpu_seconds}
        solved.append(asdict(draw) | figures | timing | {"shares_mw": shares.tolist()})
        if not is_counted(game):  # the count finds the worst-off coalition by itself
            game.reset()
            with clock.time_limit(limit_s):
                solved[-1] |= core_loss(game, shares)
    write_json(output, solved)


def validate(instance: Path, batches: list[Path], seed: int, test_sample: int) -> None:
    game, folder = read_game(instance), instance / "mrr"
    draws = pd.DataFrame([draw for batch in batches for draw in read_json(batch)])
    shares = np.array(draws.pop("shares_mw").tolist())
    exact = Summary.read(instance / "exact")
    exact_mw = read_csv(instance / "exact/allocation.csv")["allocation_mw"].to_numpy()

    measures = measure_draws(game, draws, shares, exact.delta_mw, seed, test_sample)
    draws["leastcore_loss"] = [leastcore_loss(exact_mw, s, game.tolerance_mw) for s in shares]
    draws = draws.join(measures).assign(exact_status=exact.status)
    worst, lower = draws.pop("worst_coalition"), draws.pop("advantage_lower_mw")
    write_csv(folder / "draws.csv", draws[[*_KEYS, *draws.columns.drop([*_KEYS, "seed"])]])
    each = draws[_KEYS].merge(pd.DataFrame({"id": game.ids, "name": game.names}), how="cross")
    write_csv(folder / "allocations.csv", each.assign(allocation_mw=shares.ravel(), estimate=True))

    settings = draws[["epsilon", "beta"]].drop_duplicates()
    sizes = {
        name: [bound(game.size, *pair) for pair in settings.to_numpy()]
        for name, bound in BOUNDS.items()
    }
    write_csv(folder / "sample_sizes.csv", settings.assign(**sizes))

    first = Allocation(
        shares[0],
        finished=draws["worst_status"].iloc[0] == "optimal",
        estimate=True,
        delta_lower_mw=lower.iloc[0],
        worst=np.array([bit == "1" for bit in worst.iloc[0]]),
    )
    timing = {name: draws[name].iloc[0] for name in ("seconds", "cpu_seconds")}
    Result(game, first, {"method": "mrr", "draws": len(draws), **timing}).write(folder)
