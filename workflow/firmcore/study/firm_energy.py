"""The firm energy of an instance, together and alone, with the operations that give it."""

from pathlib import Path

import pandas as pd

from firmcore.errors import InputError
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.instance import read_instance
from firmcore.hydro.operation import plant_table, system_table
from firmcore.hydro.prices import critical_period
from firmcore.hydro.schedule import schedule
from firmcore.hydro.system import HydroSystem
from firmcore.runtime import parallel
from firmcore.runtime.files import write_csv, write_json


def write_firm_energy(folder: Path) -> None:
    """Write firm_energy.json and its three tables into an instance's folder."""
    instance = read_instance(folder)
    game = FirmEnergyGame(instance.system, instance.players)
    system = game.system
    together = schedule(system)
    players = {"id": game.ids, "name": game.names, "standalone_mw": game.standalone_mw}
    write_csv(folder / "standalone.csv", pd.DataFrame(players))
    write_csv(folder / "operation.csv", plant_table(system, together, game.players))
    write_csv(folder / "system_operation.csv", system_table(system, together))

    first, last = critical_period(together.prices)
    by_adjustment_mw = _by_adjustment_mw(instance.steps, game)
    summary = {
        "firm_energy_mw": game.total_mw,
        "standalone_total_mw": game.standalone_mw.sum(),
        "critical_start": system.months[first],
        "critical_end": system.months[last],
        "by_adjustment_mw": by_adjustment_mw,
    }
    if instance.heads is not None:
        summary["variable_head_mw"] = instance.heads.firm_mw
        summary["constant_head_mw"] = list(by_adjustment_mw.values())[-2]  # the last has the heads
    write_json(folder / "firm_energy.json", summary)


def _by_adjustment_mw(
    steps: dict[str, HydroSystem], game: FirmEnergyGame
) -> dict[str, float | None]:
    """Return the firm energy as each adjustment is added. Equal systems are solved once."""
    unsolved = {system.fingerprint: system for system in steps.values()}
    unsolved.pop(game.system.fingerprint, None)
    solved = parallel.each(_firm_energy_mw, list(unsolved.values()))
    known = dict(zip(unsolved, solved, strict=True))
    known[game.system.fingerprint] = game.total_mw
    return {name: known[system.fingerprint] for name, system in steps.items()}


def _firm_energy_mw(system: HydroSystem) -> float | None:
    """Return the firm energy of all plants, or None if they cannot meet their limits."""
    try:
        return FirmEnergyGame(system).total_mw
    except InputError:
        return None
