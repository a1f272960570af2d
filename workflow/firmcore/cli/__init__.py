"""The command `firmcore`. Its `init` starts a study in a folder of its own."""

import argparse
import shlex
import sys
from pathlib import Path

from firmcore import __version__
from firmcore.cli import examples, folder, found, national
from firmcore.errors import InputError
from firmcore.report.language import LOCALES, language, t
from firmcore.runtime.machine import NEEDS_WSL, runs_the_workflow


def main(arguments: list[str] | None = None) -> None:
    given = _parse(arguments)
    try:
        with language(given.language):
            _init(given)
    except InputError as error:
        sys.exit(f"firmcore: {error}")


def _parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="firmcore")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    init = commands.add_parser("init", help="write a config, its data and a Snakefile")
    init.add_argument("folder", type=_path, metavar="FOLDER", help="where to write the study")
    study = init.add_mutually_exclusive_group()
    study.add_argument("--quick", action="store_true", help="start from the one-minute study")
    study.add_argument(
        "--deck",
        type=_path,
        metavar="PATH",
        help="start the national study of this NEWAVE deck, a folder or a zip file",
    )
    init.add_argument(
        "--proposed",
        type=_path,
        metavar="TABLE",
        help="with --deck: also audit these shares, and find the least change that makes them "
        "stable. The columns are id, and garantia_fisica_mw or allocation_mw",
    )
    init.add_argument(
        "--language", choices=list(LOCALES), default="en", help="of the report (default: en)"
    )
    given = parser.parse_args(arguments)
    if given.proposed and not given.deck:
        init.error("--proposed needs --deck, the deck whose plants have those shares")
    return given


def _path(text: str) -> Path:
    """Return an argument as a path. An empty one would mean the current folder."""
    if not text:
        raise argparse.ArgumentTypeError("the path is empty")
    return Path(text)


def _init(given: argparse.Namespace) -> None:
    """Write a new study, and say what it holds and how to run it."""
    if given.deck:
        study = national.read_study(given.deck, given.proposed)
        files = national.files(study, given.language)
        findings = found.paragraphs(study)
    else:
        files = examples.files(given.quick, given.language)
        findings = []
    folder.write(given.folder, files)
    for paragraph in findings:
        print(paragraph, end="\n\n")
    print(t("init.run"))
    print(f"  cd {shlex.quote(str(given.folder))}")
    print("  snakemake --cores 8")
    print(t("init.open"))
    print(t("init.other_language"))
    if not runs_the_workflow():
        print(f"Note that {NEEDS_WSL}")
