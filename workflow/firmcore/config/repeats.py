"""Keys that a config file writes twice. YAML keeps the last, and says nothing.

A dash forgotten before an instance's `name` so loses the instance above it. This is a warning and
no error, because released versions run such a config.
"""

from collections.abc import Iterable
from pathlib import Path

import yaml

_MERGE = "<<"  # YAML applies each of these, so none is lost


def repeated_keys(files: Iterable[str | Path]) -> list[str]:
    """Return a warning for each key of these files that a later line replaces."""
    warnings = []
    for path in map(Path, files):
        for mapping in _mappings(_parsed(path)):
            warnings += _repeats(mapping, path)
    return warnings


def _parsed(path: Path) -> yaml.Node | None:
    if not path.is_file():  # a pipe cannot be read again
        return None
    try:
        root: yaml.Node | None = yaml.compose(path.read_text(encoding="utf-8"), yaml.SafeLoader)
    except yaml.YAMLError:  # Snakemake has read it, so it is JSON
        return None
    return root


def _mappings(root: yaml.Node | None) -> list[yaml.MappingNode]:
    """Return the mappings under `root` in the file's order, once each though aliases reuse them."""
    mappings = []
    seen = set()
    waiting = [root]
    while waiting:
        node = waiting.pop()
        if node in seen:
            continue
        seen.add(node)
        if isinstance(node, yaml.SequenceNode):
            waiting += node.value
        elif isinstance(node, yaml.MappingNode):
            mappings.append(node)
            waiting += [value for _, value in node.value]
    return sorted(mappings, key=lambda mapping: mapping.start_mark.index)


def _repeats(mapping: yaml.MappingNode, path: Path) -> list[str]:
    warnings = []
    last_line: dict[str, int] = {}
    for key, _ in mapping.value:
        name = str(key.value)
        line = key.start_mark.line + 1
        if name in last_line and name != _MERGE:
            hint = " If a new instance starts there, put a dash before it."
            warnings.append(
                f"{path}, line {line}: '{name}' stands twice, so the one in line "
                f"{last_line[name]} is ignored. Keep one.{hint if name == 'name' else ''}"
            )
        last_line[name] = line
    return warnings
