"""The national study that we recommend for a deck: its data, checked, and its config.

The data are copied into the study's folder under plain names. So the folder can be moved or
shared, and no path of the user's has to pass through YAML or Snakemake's wildcards.
"""

import re
import textwrap
from dataclasses import dataclass
from pathlib import Path

from firmcore.cli import folder
from firmcore.config.data import DataSettings
from firmcore.hydro.instance import Instance, checked_instance
from firmcore.months import month_index, parse_month
from firmcore.report.language import t
from firmcore.tables.proposed import Proposal, read_proposal
from firmcore.tables.source import input_paths

# Brazil's official critical period, June 1949 to November 1956.
OFFICIAL_START = "1949-06"
OFFICIAL_MONTHS = 90
DATA = "data"  # the folder of the copies
_GAP_MW = 5  # about 0.01% of the country's firm energy
_TIME_LIMIT_S = 240  # `central` uses all of it, and the audit of `pooled` may
_COMMENT_COLUMNS = 96


@dataclass(frozen=True)
class NationalStudy:
    """A deck and any table of shares, as they were read where the user keeps them."""

    deck: Path
    settings: DataSettings  # of the whole record
    instance: Instance
    table: Path | None
    proposal: Proposal | None

    @property
    def has_official_period(self) -> bool:
        first = parse_month(OFFICIAL_START)
        assert first is not None
        return set(month_index(first, OFFICIAL_MONTHS)) <= set(self.instance.system.months)


def read_study(deck: Path, table: Path | None) -> NationalStudy:
    """Return the study, or raise InputError for all that can be found wrong without a solve."""
    keys = {"deck": str(deck), "adjustments": "all", "head": "variable", "start": "record"}
    settings = DataSettings.read(keys, "--deck")
    instance = checked_instance(settings)
    proposal = read_proposal(table, instance.player_ids, partial=True) if table else None
    return NationalStudy(deck, settings, instance, table, proposal)


def files(study: NationalStudy, language: str) -> folder.Files:
    """Return the study's files. Of a deck's folder, only those that are read are copied."""
    first, *others = input_paths(study.settings)
    if others:
        deck = f"{DATA}/deck"
        originals = {f"{deck}/{path.name}": path for path in (first, *others)}
    else:  # a deck has several files, so this is their archive
        deck = f"{DATA}/deck.zip"
        originals = {deck: first}
    table = None
    if study.table:
        suffix = study.table.suffix if re.fullmatch(r"\.\w+", study.table.suffix) else ""
        table = f"{DATA}/proposed{suffix}"
        originals[table] = study.table
    copies = {name: path.read_bytes() for name, path in originals.items()}
    return folder.with_config(_config(study, language, deck, table)) | copies


def _config(study: NationalStudy, language: str, deck: str, table: str | None) -> str:
    """Return the text of config.yaml. `deck` and `table` are the paths of the copies."""
    lines = [
        *_comment(t("config.title", deck=_shown(study.deck))),
        "#   snakemake --cores 8",
        _key("language", language, t("config.language")),
    ]
    if study.has_official_period:
        lines += _comment(t("config.compare"))
        lines.append("compare: [[official_drought, whole_record]]")
    lines += ["", "instances:", *_whole_record(study, deck, table)]
    if study.has_official_period:
        lines += ["", *_official_drought(deck, table)]
    return "\n".join([*lines, ""])


def _whole_record(study: NationalStudy, deck: str, table: str | None) -> list[str]:
    lines = [
        *_comment(t("config.whole_record"), "  "),
        "  - name: whole_record",
        _key("    deck", deck, t("config.deck")),
        _key("    adjustments", "all", t("config.adjustments")),
        _key("    head", "variable", t("config.head")),
        _key("    start", "record", t("config.record")),
        _key("    gap_mw", _GAP_MW, t("config.gap")),
        _key("    time_limit_s", _TIME_LIMIT_S, t("config.time_limit")),
        *_comment(t("config.methods"), "    "),
    ]
    if study.table is None:
        return [*lines, "    methods: [river_nucleolus, pooled, critical_period]"]
    return [
        *lines,
        "    methods: [river_nucleolus, pooled, critical_period, proposed, central]",
        *_comment(t("config.proposed", table=_shown(study.table)), "    "),
        f"    proposed: {table}",
        _key("    scale_proposed", "true", t("config.scale")),
        _key("    central", "{target: proposed}", t("config.central")),
        *_comment(t("config.partial"), "    "),
        "    partial_proposed: true",
    ]


def _official_drought(deck: str, table: str | None) -> list[str]:
    lines = [
        *_comment(t("config.official_drought"), "  "),
        "  - name: official_drought",
        f"    deck: {deck}",
        "    adjustments: all",
        "    head: variable",
        f"    start: {OFFICIAL_START}",
        f"    months: {OFFICIAL_MONTHS}",
        _key("    initial_storage", 1, t("config.full")),
        _key("    final_storage", "null", t("config.free_end")),
        f"    gap_mw: {_GAP_MW}",
        f"    time_limit_s: {_TIME_LIMIT_S}",
    ]
    if table is None:
        return [*lines, "    methods: [river_nucleolus, critical_period]"]
    return [
        *lines,
        *_comment(t("config.proposed_too"), "    "),
        "    methods: [river_nucleolus, critical_period, proposed]",
        f"    proposed: {table}",
        "    scale_proposed: true",
        "    partial_proposed: true",
    ]


def _key(key: str, value: object, comment: str) -> str:
    setting = f"{key}: {value}"
    return f"{setting:32}  # {comment}"


def _comment(text: str, indent: str = "") -> list[str]:
    lines = textwrap.wrap(text, _COMMENT_COLUMNS - len(indent), break_on_hyphens=False)
    return [f"{indent}# {line}" for line in lines]


def _shown(path: Path) -> str:
    """Return a file's name for a comment, which YAML lets hold only printable characters."""
    return "".join(letter if letter.isprintable() else "?" for letter in path.resolve().name)
