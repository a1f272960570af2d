"""The config as its author wrote it, and not as YAML 1.1 reads it.

Snakemake's YAML reads 010 as 8, 1:20 as 80 and NO as false, before any key has said what it
holds. So its files are read again here, and such a value stays text. The key then takes it as a
name or as a number: see `MustBe` in keys.py.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from firmcore.errors import InputError

_TAGS = [f"tag:yaml.org,2002:{kind}" for kind in ("int", "float", "bool", "timestamp")]
_DURATION_KEY = "time_limit_s"  # the one key for which 1:30:00 does mean 5,400


class _Loader(yaml.SafeLoader):
    """Reads a value as a number, a date or a flag only if that would be written the same way."""

    def construct_value(self, node: yaml.ScalarNode) -> object:
        value = yaml.SafeLoader.yaml_constructors[node.tag](self, node)
        return value if str(value).lower() == node.value.lower() else node.value

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        mapping = super().construct_mapping(node, deep)
        for key, value in node.value:
            if key.value == _DURATION_KEY and value.tag in _TAGS and ":" in value.value:
                mapping[_DURATION_KEY] = yaml.safe_load(value.value)
        return mapping


for _tag in _TAGS:
    _Loader.add_constructor(_tag, _Loader.construct_value)


def as_written(
    config: Mapping[str, object], files: Iterable[str | Path], arguments: Iterable[str] = ()
) -> dict[str, object]:
    """Return Snakemake's `config`, with the text of every value that it may have misread.

    `files` are the config files, each of which overrides those before it. `arguments` are the
    key=value pairs of --config, which override them all.
    """
    mended = dict(config)
    for path in map(Path, files):
        usual, written = _read_both_ways(path)
        for key, value in usual.items():
            if key in config and config[key] == value:  # or else it was overridden
                mended[key] = written.get(key, value)
    for argument in arguments:
        key, _, text = argument.partition("=")
        if key in config:
            # Snakemake leaves the items of an argument's list as text.
            mended[key] = text if isinstance(config[key], int | float) else config[key]
    return mended


def _read_both_ways(path: Path) -> tuple[dict[str, object], dict[str, object]]:
    """Return a file's keys as Snakemake reads them, and as they are written."""
    if not path.is_file():  # a pipe cannot be read again
        return {}, {}
    text = path.read_text(encoding="utf-8")
    try:
        usual = yaml.safe_load(text)
        written = yaml.load(text, _Loader)
    except yaml.YAMLError:  # Snakemake has read it, so it is JSON, which has no such values
        return {}, {}
    if usual.get("__use_yte__") and _has_misread_whole_number(usual, written):
        raise InputError(
            f"{path}: a template cannot hold a value such as 010, 1:20 or NO, which YAML "
            "misreads. Put it in quotes."
        )
    return usual, written


def _has_misread_whole_number(usual: object, written: object) -> bool:
    if isinstance(usual, dict) and isinstance(written, dict):
        return any(map(_has_misread_whole_number, usual.values(), written.values()))
    if isinstance(usual, list) and isinstance(written, list):
        return any(map(_has_misread_whole_number, usual, written))
    return isinstance(usual, int) and isinstance(written, str)
