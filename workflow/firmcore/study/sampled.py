"""MRR's two kinds of job: solve a batch of draws, and measure them all."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from firmcore.allocation.mrr import Draw, solve_draw
from firmcore.allocation.result import Allocation
from firmcore.allocation.sample_size import BOUNDS
from firmcore.arrays import Floats
from firmcore.game.firm import FirmEnergyGame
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
    """Solve these draws, and write them to one file. `limit_s` is for each one's audit."""
    game = read_game(instance)
    solved = []
    for settings in draws:
        draw = Draw(**settings)
        watch = clock.Stopwatch()
        delta_mw, shares = solve_draw(game, solver, draw)
        figures = asdict(draw) | {
            "sample_size": draw.sample_size(game),
            "delta_mw": delta_mw,
            "seconds": watch.seconds,
            "cpu_seconds": watch.cpu_seconds,
            "shares_mw": shares.tolist(),
        }
        if not is_counted(game):  # the count finds the worst-off coalition by itself
            game.reset()
            with clock.time_limit(limit_s):
                figures |= core_loss(game, shares)
        solved.append(figures)
    write_json(output, solved)


def validate(instance: Path, batches: list[Path], seed: int, test_sample: int) -> None:
    """Measure every draw against `exact`, and write the files of the method `mrr`."""
    game = read_game(instance)
    folder = instance / "mrr"
    draws = pd.DataFrame([draw for batch in batches for draw in read_json(batch)])
    shares = np.array(draws.pop("shares_mw").tolist())
    exact = Summary.read(instance / "exact")
    exact_mw = read_csv(instance / "exact/allocation.csv")["allocation_mw"].to_numpy()

    measures = measure_draws(game, draws, shares, exact.delta_mw, seed, test_sample)
    draws["leastcore_loss"] = [leastcore_loss(exact_mw, own, game.tolerance_mw) for own in shares]
    draws = draws.join(measures).assign(exact_status=exact.status)
    figures = draws.columns.drop([*_KEYS, "seed", "worst_coalition", "advantage_lower_mw"])
    write_csv(folder / "draws.csv", draws[[*_KEYS, *figures]])

    players = pd.DataFrame({"id": game.ids, "name": game.names})
    allocations = draws[_KEYS].merge(players, how="cross")
    allocations = allocations.assign(allocation_mw=shares.ravel(), estimate=True)
    write_csv(folder / "allocations.csv", allocations)
    write_csv(folder / "sample_sizes.csv", _sample_sizes(game.size, draws))
    _first_draw(game, draws, shares[0]).write(folder)


def _sample_sizes(players: int, draws: pd.DataFrame) -> pd.DataFrame:
    """Return the size that each published bound asks for, at each ε and β in use."""
    table = draws[["epsilon", "beta"]].drop_duplicates()
    settings = table.to_numpy()
    for name, bound in BOUNDS.items():
        table[name] = [bound(players, epsilon, beta) for epsilon, beta in settings]
    return table


def _first_draw(game: FirmEnergyGame, draws: pd.DataFrame, shares: Floats) -> Result:
    """Return the result that stands for the method."""
    first = draws.iloc[0]
    allocation = Allocation(
        shares,
        finished=first["worst_status"] == "optimal",
        estimate=True,
        delta_lower_mw=first["advantage_lower_mw"],
        worst=np.array([flag == "1" for flag in first["worst_coalition"]]),
    )
    timing = {name: first[name] for name in ("seconds", "cpu_seconds")}
    return Result(game, allocation, {"method": "mrr", "draws": len(draws), **timing})
