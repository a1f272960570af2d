"""The section on how the study was made: its checks, its machine, its data and its config."""

import os
import platform
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import yaml

from firmcore import __version__
from firmcore.report import checks
from firmcore.report.blocks import Block, Fold, Listing, Note, Paragraph, Table
from firmcore.report.language import t
from firmcore.report.results import Results
from firmcore.runtime.files import sha256
from firmcore.study.config import Config

_LIBRARIES = ["snakemake", "pulp", "highspy", "numpy", "scipy", "pandas", "seaborn", "inewave"]


def section(study: list[Results], config: Config, timings: list[Block]) -> list[Block]:
    """Return all that someone needs to repeat the study, with any `timings` folded."""
    settings = yaml.safe_dump(
        config.model_dump(), sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    return [
        Paragraph(t("made.version", version=__version__), *_made_by(study), t("made.checked")),
        Fold(t("made.checks"), checks.blocks(study)),
        Fold(t("section.speed"), timings) if timings else None,
        _this_run(config),
        _data_files(study),
        Fold(t("made.config"), [Listing(settings)]),
        Note(t("made.credit")),
    ]


def _made_by(study: list[Results]) -> list[str]:
    """Return which versions of firmcore made the instances, as each instance.json tells."""
    names: dict[str | None, list[str]] = {}  # by version
    for results in study:
        names.setdefault(results.about.get("version"), []).append(results.name)
    if list(names) == [__version__]:
        return [t("made.by_same")]
    return [
        t("made.by", names=own, version=made_by) if made_by else t("made.by_unknown", names=own)
        for made_by, own in names.items()
    ]


def _this_run(config: Config) -> Table:
    machine = f"{platform.system()} {platform.machine()}, {_processor()}"
    versions = [f"firmcore {__version__}", f"Python {platform.python_version()}"]
    versions += [f"{library} {version(library)}" for library in _LIBRARIES]
    facts = {
        t("made.written"): datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        t("made.solver"): config.solver,
        t("made.seed"): str(config.seed),
        t("made.machine"): t("made.machine_is", system=machine, count=os.cpu_count() or 1),
        t("made.versions"): ", ".join(versions),
    }
    data = {"column.item": list(facts), "column.value": list(facts.values())}
    return Table.of("run", t("table.run"), data, folded=True)


def _data_files(study: list[Results]) -> Table:
    checksums: dict[str, str] = {}
    for results in study:
        checksums |= results.about["sha256"]
        table = results.settings.proposed
        if table and Path(table).is_file():  # stored results can be read without it
            checksums[table] = sha256(Path(table))
    data = {"column.file": list(checksums), "SHA-256": list(checksums.values())}
    return Table.of("data", t("table.data"), data, folded=True)


def _processor() -> str:
    """Return the processor's model. On Linux, `platform` gives only its architecture."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    for line in lines:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor()
