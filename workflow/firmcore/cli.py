"""`firmcore init`: start a study in a folder of its own."""

import argparse
import shlex
import sys
from pathlib import Path

from firmcore import __version__
from firmcore.paths import ROOT
from firmcore.runtime.machine import NEEDS_WSL, runs_the_workflow

_SNAKEFILE = """\
# Runs the installed firmcore workflow on this folder's config.yaml.
from firmcore.paths import SNAKEFILE


include: SNAKEFILE


rule study:
    default_target: True
    input:
        rules.all.input,
"""
_COPIED = [
    "resources/*.csv",
    "resources/README.md",
    "workflow/studies/*.yaml",
    "workflow/profiles/*/config.yaml",
]
_INSTANCES_LINE = "\ninstances:\n"  # the last key of both configs


def study_files(quick: bool) -> dict[str, bytes]:
    """Return the content of each file of a new study, by its path in the study's folder."""
    config = (ROOT / "config.yaml").read_text(encoding="utf-8")
    if quick:
        config = _with_quick_instances(config)
    files = {"Snakefile": _SNAKEFILE.encode(), "config.yaml": config.encode()}
    for pattern in _COPIED:
        for path in ROOT.glob(pattern):
            files[path.relative_to(ROOT).as_posix()] = path.read_bytes()
    return files


def _with_quick_instances(config: str) -> str:
    """Return a config with the same guide and settings, but the quick study's instances."""
    quick = (ROOT / "workflow/studies/quick.yaml").read_text(encoding="utf-8")
    settings, _, _ = config.partition(_INSTANCES_LINE)
    _, _, instances = quick.partition(_INSTANCES_LINE)
    return settings + _INSTANCES_LINE + instances


def init(folder: Path, quick: bool) -> None:
    """Write a new study, or nothing at all if one of its files exists."""
    files = {folder / name: content for name, content in study_files(quick).items()}
    for path in files:
        if path.exists() or path.is_symlink():
            sys.exit(f"firmcore: {path} exists, and nothing was written. Choose another folder.")
    try:
        for path in files:
            path.parent.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            with path.open("xb") as file:
                file.write(content)
    except OSError as error:
        sys.exit(f"firmcore: cannot write {error.filename}: {error.strerror}.")
    print(f"Edit config.yaml if you wish, then run:\n  cd {shlex.quote(str(folder))}")
    print("  snakemake --cores 8\nand open results/report.html.")
    print("Para o relatório em português, use `language: pt` no config.yaml.")
    if not runs_the_workflow():
        print(f"Note that {NEEDS_WSL}")


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="firmcore")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    command = commands.add_parser("init", help="write a config, the tables and a Snakefile")
    command.add_argument("folder", type=Path)
    command.add_argument("--quick", action="store_true", help="start from the one-minute study")
    given = parser.parse_args(arguments)
    init(given.folder, given.quick)
