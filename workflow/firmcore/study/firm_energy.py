"""The firm energy of an instance, together and alone, with the operations that give it."""

from pathlib import Path

import pandas as pd

from firmcore.files import write_csv, write_json
from firmcore.hydro.operation import critical_period, plant_table, schedule, system_table
from firmcore.study.job import read_game


def write_firm_energy(folder: Path) -> None:
    game = read_game(folder)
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
        },
    )
