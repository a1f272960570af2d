"""An instance: the hydro system that a config entry describes, and its files."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from firmcore import __version__
from firmcore.config.adjustments import ADJUSTMENTS, LOSS_COLUMNS, plant_columns
from firmcore.config.data import DataSettings
from firmcore.errors import InputError
from firmcore.hydro.adjust import adjusted
from firmcore.hydro.operation import check_limits, critical_period, schedule, system_table
from firmcore.hydro.system import HydroSystem
from firmcore.runtime.files import read_csv, read_json, sha256, unquoted, write_csv, write_json
from firmcore.tables.losses import KEYS, losses_of, no_losses
from firmcore.tables.plants import LABELS, NUMBERS
from firmcore.tables.source import (
    chosen_adjustments,
    chosen_rows,
    input_paths,
    players_column,
    read_source,
)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Instance:
    unadjusted: HydroSystem
    players: str | None
    record: pd.DataFrame | None = None  # operation over the whole record, if it was searched
    losses: pd.DataFrame = field(default_factory=no_losses)
    adjustments: Sequence[str] = ()

    @cached_property
    def system(self) -> HydroSystem:
        return adjusted(self.unadjusted, self.losses, self.adjustments)

    @property
    def steps(self) -> dict[str, HydroSystem]:
        """The system with no adjustment, and then as each is added."""
        return {
            name: adjusted(self.unadjusted, self.losses, self.adjustments[:count])
            for count, name in enumerate(["none", *self.adjustments])
        }

    @property
    def player_ids(self) -> list[str]:
        return list(dict.fromkeys(self.system.plants[self.players or "id"].astype(str)))


def checked_instance(settings: DataSettings) -> Instance:
    """All that can be known before a solve. With `start: critical` it spans the whole record."""
    source = read_source(settings)
    rows = chosen_rows(source, settings.plants)
    players = players_column(source, rows, settings.players)
    record = source.record.flows_m3s
    system = HydroSystem(
        source.plants, record, settings.initial_storage, settings.final_storage
    ).only(rows)
    stations = list(system.plants["station"])
    if settings.reads_whole_record:
        known = record.index[record[stations].notna().all(axis=1)]
        span = record.loc[known[0] : known[-1]] if len(known) else record
        flows = source.record.window(stations, span.index[0], len(span))
        system = replace(system, inflows=flows)
        if settings.start == "critical":
            system = replace(system, initial_storage=1.0, final_storage=None)
    else:
        assert settings.months is not None
        flows = source.record.window(stations, settings.start, settings.months)
        system = replace(system, inflows=flows)
    losses = losses_of(list(system.plants["id"]), source.losses, source.plants, source.existing)
    instance = Instance(system, players, None, losses, chosen_adjustments(source, settings))
    check_limits(instance.system, players)
    return instance


def build_instance(settings: DataSettings) -> Instance:
    instance = checked_instance(settings)
    absent = [name for name in settings.wanted if name not in instance.adjustments]
    if absent and settings.adjustments == "all":
        log.warning("adjustments: there are no data for %s.", ", ".join(absent))
    if settings.start != "critical":
        return instance
    whole = instance.system
    operation = schedule(whole)
    first, last = critical_period(operation.prices)
    flows = read_source(settings).record.window(
        list(whole.plants["station"]), whole.months[first], settings.months or last - first + 1
    )
    plants = instance.unadjusted.plants
    system = HydroSystem(plants, flows, settings.initial_storage, settings.final_storage)
    instance = replace(instance, unadjusted=system, record=system_table(whole, operation))
    check_limits(instance.system, instance.players)
    return instance


def write_instance(folder: Path, instance: Instance, settings: DataSettings) -> None:
    """The tables are those before any adjustment, and can be given as input again."""
    system, source = instance.unadjusted, read_source(settings)
    write_csv(folder / "plants.csv", system.plants)
    write_csv(folder / "inflows.csv", system.inflows.reset_index())
    for name, table in {"record.csv": instance.record, "losses.csv": instance.losses}.items():
        if table is None or list(table) == KEYS:
            (folder / name).unlink(missing_ok=True)
        else:
            write_csv(folder / name, table)
    write_json(
        folder / "instance.json",
        {
            "format": 1,
            "version": __version__,
            "whole_record": settings.start == "record",
            "start": system.months[0],
            "months": system.horizon,
            "initial_storage": system.initial_storage,
            "final_storage": system.final_storage,
            "players": instance.players,
            "sha256": {str(path): sha256(path) for path in input_paths(settings)},
            "adjustments": list(instance.adjustments),
            "notes": source.notes | source.record.notes,
        },
    )


def read_instance(folder: Path) -> Instance:
    about = read_json(folder / "instance.json")
    adjustments = about.get("adjustments", [])
    numbers = set(NUMBERS + plant_columns(ADJUSTMENTS)) - {about["players"]}
    others = set(pd.read_csv(folder / "plants.csv", nrows=0)) - {*LABELS, *numbers}
    system = HydroSystem(
        read_csv(folder / "plants.csv", text_columns=others),
        read_csv(folder / "inflows.csv").rename(columns=unquoted).set_index("month"),
        about["initial_storage"],
        about["final_storage"],
    )
    record, losses = folder / "record.csv", folder / "losses.csv"
    if set(LOSS_COLUMNS) & set(adjustments) and not losses.exists():
        raise InputError(f"{losses} is missing. Delete instance.json beside it, and run again.")
    return Instance(
        system,
        about["players"],
        read_csv(record) if record.exists() else None,
        read_csv(losses) if losses.exists() else no_losses(),
        adjustments,
    )
