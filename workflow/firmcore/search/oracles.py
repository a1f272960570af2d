"""The searches that the option `separation` can name, besides firmcore's own."""

from functools import cache
from typing import Literal

from firmcore.game.firm import FirmEnergyGame
from firmcore.search.milp import SeparationModel
from firmcore.search.screen import FullScreen
from firmcore.search.separation import Oracle

OracleName = Literal["printed", "tight", "screen"]


def named_oracle(
    game: FirmEnergyGame, name: OracleName, solver: str, stop_after: int | None = None
) -> Oracle:
    """Return that search. A MILP may `stop_after` so many coalitions below the level.

    Each is built when it is first asked, where a time limit that strikes can be handled.
    """

    @cache
    def screen() -> FullScreen:
        return FullScreen(game)

    @cache
    def milp() -> SeparationModel:
        model = SeparationModel(game, tight=name == "tight")
        model.exclude_empty_and_grand()
        return model

    if name == "screen":
        return lambda shares, level: screen().separate(shares, level)
    return lambda shares, level: milp().separate(shares, level, solver, stop_after)
