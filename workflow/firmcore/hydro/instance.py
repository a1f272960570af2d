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
from firmcore.hydro.feasibility import check_limits
from firmcore.hydro.heads.assemble import head_notes, head_system, log_head_warnings
from firmcore.hydro.heads.effective import EffectiveHeads, effective_heads
from firmcore.hydro.heads.physics import HeadSystem
from firmcore.hydro.heads.stored import delete_heads, read_effective_heads, write_heads
from firmcore.hydro.oddities import log_warnings, oddities
from firmcore.hydro.operation import system_table
from firmcore.hydro.prices import critical_period
from firmcore.hydro.schedule import schedule
from firmcore.hydro.system import HydroSystem
from firmcore.runtime.files import read_csv, read_json, sha256, unquoted, write_csv, write_json
from firmcore.tables.curves import HeadTable
from firmcore.tables.losses import KEYS, losses_of, no_losses
from firmcore.tables.plants import LABELS, NUMBERS
from firmcore.tables.record import Notes, Record
from firmcore.tables.selection import check_faults, check_stations, chosen_rows, players_column
from firmcore.tables.source import chosen_adjustments, input_paths, read_source

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Instance:
    """A system as its tables give it, with the adjustments to make and the column of players."""

    unadjusted: HydroSystem
    players: str | None  # None where each plant is a player
    record: pd.DataFrame | None = None  # operation over the whole record, if it was searched
    losses: pd.DataFrame = field(default_factory=no_losses)
    adjustments: Sequence[str] = ()
    head_table: HeadTable | None = None  # with variable head; `read_instance` leaves it unread
    heads: EffectiveHeads | None = None  # with variable head, once they are found

    @cached_property
    def at_constant_head(self) -> HydroSystem:
        """The system with all the adjustments, and its table's productivities."""
        return adjusted(self.unadjusted, self.losses, self.adjustments)

    @cached_property
    def system(self) -> HydroSystem:
        """The system that is solved: adjusted, and with any effective heads."""
        return self.heads.applied_to(self.at_constant_head) if self.heads else self.at_constant_head

    def with_curves(self, table: HeadTable) -> HeadSystem:
        """Return the adjusted system with these curves. It raises InputError if they do not fit."""
        return head_system(self.unadjusted, self.losses, self.adjustments, table)

    @property
    def steps(self) -> dict[str, HydroSystem]:
        """The system with no adjustment, then as each is added, and last with any variable head."""
        steps = {
            name: adjusted(self.unadjusted, self.losses, self.adjustments[:count])
            for count, name in enumerate(["none", *self.adjustments])
        }
        if self.heads:
            steps["variable_head"] = self.system
        return steps

    @property
    def player_ids(self) -> list[str]:
        return list(dict.fromkeys(self.system.plants[self.players or "id"].astype(str)))


def checked_instance(settings: DataSettings) -> Instance:
    """Return the instance as far as it is known without a solve, once it is checked.

    With `start: critical` that is the whole record, in which the period is yet to be found.
    """
    source = read_source(settings)
    rows = chosen_rows(source, settings.plants)
    adjustments = chosen_adjustments(source, settings)
    check_faults(source, rows, adjustments)
    check_stations(source, rows)
    players = players_column(source, rows, settings.players)
    system = HydroSystem(
        source.plants, source.record.flows_m3s, settings.initial_storage, settings.final_storage
    ).only(rows)
    stations = list(system.plants["station"])
    system = replace(system, inflows=_flows(source.record, stations, settings))
    if settings.start == "critical":
        system = replace(system, initial_storage=1.0, final_storage=None)
    ids = list(system.plants["id"])
    losses = losses_of(ids, source.losses, source.plants, source.existing)
    instance = Instance(system, players, losses=losses, adjustments=adjustments)
    check_limits(instance.system, players)
    if source.head_table is None:
        return instance
    head_table = source.head_table.only(ids, source.plants, source.existing)
    if not head_table.registered:
        raise InputError(
            f"{head_table.source}: it has no curves for any plant of this instance. "
            "Add some, or write `head: constant`."
        )
    instance.with_curves(head_table)  # which checks them
    return replace(instance, head_table=head_table)


def _flows(record: Record, stations: list[str], settings: DataSettings) -> pd.DataFrame:
    """Return these stations' flows in the window, or in all the months that they share."""
    if settings.reads_whole_record:
        return record.whole(stations)
    assert settings.months is not None
    return record.window(stations, settings.start, settings.months)


def build_instance(settings: DataSettings) -> Instance:
    """Return the instance with its final window and its heads, and log any warnings."""
    instance = checked_instance(settings)
    if settings.start == "critical":
        instance = _in_critical_period(instance, settings)
    notes = import_notes(instance, settings)
    log_warnings(notes)
    absent = [name for name in settings.wanted if name not in instance.adjustments]
    if "withdrawals_off" in notes:
        absent.remove("withdrawals")
    if absent and settings.adjustments == "all":
        log.warning("adjustments: there are no data for %s.", ", ".join(absent))
    if instance.head_table is None:
        if settings.head_table is not None:
            log.warning("head_table: it is not used without `head: variable`.")
        return instance
    log_head_warnings(notes)
    return replace(instance, heads=effective_heads(instance.with_curves(instance.head_table)))


def _in_critical_period(whole: Instance, settings: DataSettings) -> Instance:
    """Return an instance of the whole record, cut to its critical period."""
    operation = schedule(whole.system)
    first, last = critical_period(operation.prices)
    plants = whole.unadjusted.plants
    flows = read_source(settings).record.window(
        list(plants["station"]), whole.system.months[first], settings.months or last - first + 1
    )
    system = HydroSystem(plants, flows, settings.initial_storage, settings.final_storage)
    instance = replace(whole, unadjusted=system, record=system_table(whole.system, operation))
    check_limits(instance.system, instance.players)
    return instance


def import_notes(instance: Instance, settings: DataSettings) -> Notes:
    """Return what the reading of an instance's data assumed, ignored or found odd."""
    source = read_source(settings)
    notes = source.notes | source.record.notes
    if "withdrawals" not in settings.wanted:
        notes = {key: items for key, items in notes.items() if not key.startswith("withdrawal")}
    if instance.head_table:
        notes |= head_notes(instance.with_curves(instance.head_table))
    return notes | oddities(source, instance.at_constant_head, instance.adjustments)


def write_instance(folder: Path, instance: Instance, settings: DataSettings) -> None:
    """Write an instance's files. Its tables are unadjusted, and can be given as input again."""
    system = instance.unadjusted
    write_csv(folder / "plants.csv", system.plants)
    write_csv(folder / "inflows.csv", system.inflows.reset_index())
    has_losses = list(instance.losses) != KEYS
    _write_or_delete(folder / "losses.csv", instance.losses if has_losses else None)
    _write_or_delete(folder / "record.csv", instance.record)
    heads = None
    if instance.heads and instance.head_table:
        heads = write_heads(folder, instance.heads, instance.head_table, instance.at_constant_head)
    else:
        delete_heads(folder)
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
            "notes": import_notes(instance, settings),
            "heads": heads,
        },
    )


def _write_or_delete(path: Path, table: pd.DataFrame | None) -> None:
    """Write a table. If there is none, delete the one that an earlier run may have left."""
    if table is None:
        path.unlink(missing_ok=True)
    else:
        write_csv(path, table)


def read_instance(folder: Path) -> Instance:
    """Return the instance that this or an earlier version wrote into a folder."""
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
    record = folder / "record.csv"
    losses = folder / "losses.csv"
    if set(LOSS_COLUMNS) & set(adjustments) and not losses.exists():
        raise InputError(f"{losses} is missing. Delete instance.json beside it, and run again.")
    return Instance(
        unadjusted=system,
        players=about["players"],
        record=read_csv(record) if record.exists() else None,
        losses=read_csv(losses) if losses.exists() else no_losses(),
        adjustments=adjustments,
        heads=read_effective_heads(folder, about["heads"]) if about.get("heads") else None,
    )
