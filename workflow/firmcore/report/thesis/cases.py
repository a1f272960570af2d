"""The thesis's published cases, and the instances that have the same data."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import yaml

from firmcore.config.data import DataSettings
from firmcore.hydro.instance import checked_instance
from firmcore.paths import RESOURCES
from firmcore.report.language import entries
from firmcore.report.results import Results

Published = dict[str, Any]  # a part of resources/thesis.yaml


@dataclass(frozen=True)
class Match:
    """An instance, and the thesis's case with the same plants and months."""

    results: Results
    case: Published

    @property
    def label(self) -> str:
        """The case's name in the current language."""
        return translated(self.case["label"])


@cache
def published() -> Published:
    """Return all that resources/thesis.yaml holds."""
    return dict(yaml.safe_load((RESOURCES / "thesis.yaml").read_text(encoding="utf-8")))


def matches(study: list[Results]) -> list[Match]:
    """Return the instances whose model equals that of a published case, number for number."""
    cases = {}
    for case in published()["cases"]:
        settings = DataSettings.read({key: case[key] for key in ("plants", "start", "months")})
        cases[checked_instance(settings).system.fingerprint] = case
    found = []
    for results in study:
        case = cases.get(results.instance.system.fingerprint)
        if case and not results.instance.players:
            found.append(Match(results, case))
    return found


def translated(phrase: str) -> str:
    """Return an English phrase of resources/thesis.yaml in the current language."""
    for words, translation in entries("published").items():
        phrase = phrase.replace(words, translation)
    return phrase
