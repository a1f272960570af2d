"""A study's folder: the files that every study has, and how they are written."""

from pathlib import Path

from firmcore.errors import InputError
from firmcore.paths import ROOT

Files = dict[str, bytes]  # the content of each file, by its path in the study's folder

_SNAKEFILE = """\
# Runs the installed firmcore workflow on this folder's config.yaml.
from firmcore.paths import SNAKEFILE


include: SNAKEFILE


rule study:
    default_target: True
    input:
        rules.all.input,
"""


def shipped(*patterns: str) -> Files:
    """Return the workflow's own files that match these patterns."""
    paths = [path for pattern in patterns for path in ROOT.glob(pattern)]
    return {path.relative_to(ROOT).as_posix(): path.read_bytes() for path in paths}


def with_config(config: str) -> Files:
    """Return this config, the Snakefile that runs it, and the profiles for clusters."""
    files = {"Snakefile": _SNAKEFILE.encode(), "config.yaml": config.encode()}
    return files | shipped("workflow/profiles/*/config.yaml")


def write(folder: Path, files: Files) -> None:
    """Write the files, or nothing at all if one of them exists."""
    contents = {folder / name: content for name, content in files.items()}
    try:
        for path in contents:
            if path.exists() or path.is_symlink():
                raise InputError(f"{path} exists, and nothing was written. Choose another folder.")
        for path in contents:
            path.parent.mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            with path.open("xb") as file:
                file.write(content)
    except OSError as error:
        raise InputError(f"cannot write {error.filename or folder}: {error.strerror}.") from None
