"""The public Python interface."""

import os
from typing import Any

from firmcore import clock
from firmcore.allocation.exact import exact
from firmcore.allocation.result import Allocation
from firmcore.errors import FirmcoreError
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.instance import DATA_KEYS, build_instance
from firmcore.tables.config import read_config

__all__ = ["FirmcoreError", "least_core", "load_game"]


def load_game(**settings: Any) -> FirmEnergyGame:
    """The game of an instance, given by the same keys as in the config."""
    if unknown := sorted(set(settings) - set(DATA_KEYS)):
        raise TypeError(f"load_game() has no '{unknown[0]}'. It takes {', '.join(DATA_KEYS)}.")
    entry = {k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in settings.items()}
    (checked,) = read_config({"instances": [{"name": "game", **entry}]})["instances"]
    instance = build_instance(checked)
    return FirmEnergyGame(instance.system, instance.players)


def least_core(
    game: FirmEnergyGame, solver: str = "cbc", time_limit_s: float | None = None
) -> Allocation:
    """The method `exact`."""
    with clock.time_limit(time_limit_s):
        return exact(game, solver)
