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
from firmcore.runtime.files import write_csv, write_json


def write_firm_energy(folder: Path) -> None:
    instance = read_instance(folder)
    game = FirmEnergyGame(instance.system, instance.players)
    system, together = game.system, schedule(game.system)
    first, last = critical_period(together.prices)
    players = {"id": game.ids, "name": game.names, "standalone_mw": game.standalone_mw}
    write_csv(folder / "standalone.csv", pd.DataFrame(players))
    write_csv(folder / "operation.csv", plant_table(system, together, game.players))
    write_csv(folder / "system_operation.csv", system_table(system, together))
    write_json(
        folder / "firm_energy.json",
        {
            "firm_energy_mw": game.total_mw,
            "standalone_total_mw": game.standalone_mw.sum(),
            "critical_start": system.months[first],
            "critical_end": system.months[last],
            "by_adjustment_mw": _by_adjustment(instance.steps, game),
        },
    )


def _by_adjustment(steps: dict[str, HydroSystem], game: FirmEnergyGame) -> dict[str, float | None]:
    """The firm energy as each adjustment is added. None where the limits cannot yet be met."""
    known: dict[str, float | None] = {game.system.fingerprint: game.total_mw}
    for system in steps.values():
        if system.fingerprint not in known:
            try:
                known[system.fingerprint] = FirmEnergyGame(system).total_mw
            except InputError:
                known[system.fingerprint] = None
    return {name: known[system.fingerprint] for name, system in steps.items()}
