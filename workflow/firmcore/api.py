"""The public Python interface."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from firmcore.arrays import Floats
from firmcore.config.data import DataSettings
from firmcore.errors import FirmcoreError, InputError, suggestion
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.instance import build_instance
from firmcore.methods import METHODS
from firmcore.methods.base import MAX_TIME_LIMIT_S, StudyKeys
from firmcore.methods.proposed import as_proposed
from firmcore.results.result import Result
from firmcore.study.allocate import run_method
from firmcore.validation.check import Checked, check_game

__all__ = ["FirmcoreError", "allocate", "audit", "check", "least_core", "load_game"]
_WITH_OPTIONS = [name for name, method in METHODS.items() if method.options.model_fields]


def load_game(**settings: Any) -> FirmEnergyGame:
    """Return the game of an instance, given by the same keys as in the config."""
    keys = DataSettings.model_fields
    unknown = sorted(set(settings) - set(keys))
    if unknown:
        raise TypeError(f"load_game() has no '{unknown[0]}'. It takes {', '.join(keys)}.")
    instance = build_instance(DataSettings.read(_paths_as_text(settings), "load_game"))
    return FirmEnergyGame(instance.system, instance.players)


def allocate(
    game: FirmEnergyGame | None = None, method: str | None = None, /, **options: Any
) -> Result:
    """Return a method's allocation, audited. It takes its options and the keys of a solve.

    `game` and `method` may be given by keyword too. After a method given by position, the keyword
    `method` is that method's option, as in `allocate(game, "pooled", method="nucleolus")`.
    """
    game = options.pop("game", None) if game is None else game
    method = options.pop("method", None) if method is None else method
    if game is None or method is None:
        raise TypeError("allocate() needs a game and the name of a method.")
    if method not in METHODS:
        hint = suggestion(method, METHODS) or f" Use {', '.join(METHODS)}."
        raise InputError(f"There is no method '{method}'.{hint}")
    declared = METHODS[method]
    request = _paths_as_text(options)
    # As in a config, a method's options may stand under its name.
    by_method = {name: request.pop(name) for name in _WITH_OPTIONS if name in request}
    if method in by_method:
        own_options = declared.options.read(by_method.pop(method), method)
        request = own_options.model_dump(exclude_unset=True) | request
    if by_method:
        request["options_of"] = by_method
    own, run = declared.settings(request)
    if declared.check:
        declared.check(game.ids, own, run)
    if declared.runs:
        first, *others = declared.runs(own).values()
        if others:
            raise InputError(f"{method}: these options ask for several runs. Give one at a time.")
        request |= first
    return run_method(declared, lambda: game, request)


def least_core(
    game: FirmEnergyGame, solver: str = "cbc", time_limit_s: float | None = None
) -> Result:
    """Return the result of the method `exact`."""
    if time_limit_s is not None:  # any number will do here, unlike in a config
        time_limit_s = min(max(time_limit_s, 1e-9), MAX_TIME_LIMIT_S)
    return allocate(game, "exact", solver=solver, time_limit_s=time_limit_s)


def audit(
    game: FirmEnergyGame,
    shares: ArrayLike | Mapping[Any, float] | pd.Series | pd.DataFrame,
    **options: Any,
) -> Result:
    """Return the audit of shares given by id, by name, or in the players' order."""
    given = _in_order(game, shares)
    method = replace(
        METHODS["proposed"], function=lambda game, _, run: as_proposed(game, given, run)
    )
    return run_method(method, lambda: game, options)


def check(result: Result, solver: str = "cbc", slow_river_check_s: float = 0) -> dict[str, Any]:
    """Put a result through a study's check, and return the fields of checks.json.

    Raises FirmcoreError if the second way disagrees with the first.
    """
    keys = StudyKeys.read({"solver": solver}, "check")
    results = {result.summary.method: Checked(result.shares_mw, result.summary)}
    game = result.game
    return check_game(game, results, game.total_mw, keys.solver, keys.seed, slow_river_check_s)


def _in_order(game: FirmEnergyGame, shares: Any) -> Floats:
    """Return shares given in any of `audit`'s forms as MW, in the players' order."""
    if isinstance(shares, pd.DataFrame):
        if "allocation_mw" not in shares or not {"id", "name"} & set(shares):
            raise InputError("shares: a table needs the columns allocation_mw, and id or name.")
        shares = shares.set_index("id" if "id" in shares else "name")["allocation_mw"]
    # A column taken from a table has that table's row numbers, which are not ids.
    if isinstance(shares, pd.Series) and shares.index.identical(pd.RangeIndex(len(shares))):
        shares = shares.to_list()
    if isinstance(shares, Mapping | pd.Series):
        shares = _listed_by_player(game, shares.items())
    try:
        values = np.array(shares, dtype=float)
    except (TypeError, ValueError):
        raise InputError("shares: every share must be a number of MW.") from None
    if values.shape != (game.size,):
        raise InputError(f"shares: there are {values.size}, for {game.size} players.")
    unusable = np.flatnonzero(~np.isfinite(values))
    if len(unusable):
        raise InputError(f"shares: that of {game.names[unusable[0]]} is missing or infinite.")
    return values


def _listed_by_player(game: FirmEnergyGame, labelled: Iterable[tuple[Any, Any]]) -> list[Any]:
    """Return the shares of (id or name, share) pairs in the players' order."""
    given: list[list[Any]] = [[] for _ in range(game.size)]
    for label, share in labelled:
        given[game.coalition([label]).argmax()].append(share)
    for name, shares in zip(game.names, given, strict=True):
        if len(shares) != 1:
            raise InputError(f"shares: give {name} exactly one share.")
    return [shares[0] for shares in given]


def _paths_as_text(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in settings.items()}
