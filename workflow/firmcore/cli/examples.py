"""The studies that need no data of the user's: the default one and the quick one."""

import re

from firmcore.cli import folder
from firmcore.paths import ROOT

_COPIED = ["resources/*.csv", "resources/README.md", "workflow/studies/*.yaml"]
_INSTANCES_LINE = "\ninstances:\n"  # the last key of both configs


def files(quick: bool, language: str) -> folder.Files:
    """Return the files of such a study, with the shipped tables and the other ready studies."""
    config = (ROOT / "config.yaml").read_text(encoding="utf-8")
    if quick:
        config = _with_quick_instances(config)
    if language != "en":
        config = re.sub(r"(?m)^language: .*", f"language: {language}  # or en", config)
    return folder.with_config(config) | folder.shipped(*_COPIED)


def _with_quick_instances(config: str) -> str:
    """Return a config with the same guide and settings, but the quick study's instances."""
    quick = (ROOT / "workflow/studies/quick.yaml").read_text(encoding="utf-8")
    settings, _, _ = config.partition(_INSTANCES_LINE)
    _, _, instances = quick.partition(_INSTANCES_LINE)
    return settings + _INSTANCES_LINE + instances
