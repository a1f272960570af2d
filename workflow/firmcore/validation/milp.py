"""Lower bounds proved again by the solver's own branch and bound, on the monthly tight model."""

from itertools import product

from pydantic import BaseModel

from firmcore.arrays import Floats
from firmcore.errors import CheckError
from firmcore.game.firm import FirmEnergyGame
from firmcore.runtime import clock, parallel
from firmcore.search.milp import SeparationModel
from firmcore.search.search import Search

MAX_WHOLE_PLANT_MONTHS = 500  # above this, one MILP for all rivers takes far longer than the solve
BUDGET_S = 120  # for each instance


class RiverCheck(BaseModel):
    """How much of one allocation's river-wise bound was proved again."""

    bound_mw: float
    rivers: int
    rivers_confirmed: int = 0
    players: int
    players_confirmed: int = 0


def confirms(game: FirmEnergyGame, shares: Floats, lower_mw: float, solver: str) -> bool:
    """False if time runs out. Raises CheckError if some coalition is below the bound."""
    is_river = game.prices is not None  # its bound also covers none of its players, and all
    try:
        model = SeparationModel(game, tight=True)
        if not is_river:
            model.exclude_empty_and_grand()
        separation = model.separate(shares, lower_mw, solver, stop_after=1)
    except clock.TimeUp:
        return False
    for coalition in separation.found:
        within = " of their river" if is_river else ""
        members = ", ".join(game.members(coalition))
        raise CheckError(
            f"{solver} found that {members} get less than the proved lower bound{within}."
        )
    return separation.finished


def check_rivers(
    game: FirmEnergyGame, claims: dict[str, tuple[Floats, float]], solver: str, tolerance_mw: float
) -> dict[str, RiverCheck]:
    """Those claims, each of shares and a lower bound, that follow from the rivers' own bounds.

    Small rivers go first, so that the time limit leaves the fewest unchecked.
    """
    split, checks = Search(game).split, {}
    with clock.time_limit(None):
        bounds = {name: split.bounds(shares) for name, (shares, _) in claims.items()}
    for name, (_, lower_mw) in claims.items():
        if (bound_mw := sum(river.least_mw for river in bounds[name])) >= lower_mw - tolerance_mw:
            checks[name] = RiverCheck(
                bound_mw=bound_mw, rivers=len(split.rivers), players=game.size
            )

    def confirmed(task: tuple[int, str]) -> bool:
        river, bound = split.rivers[task[0]].search.game, bounds[task[1]][task[0]]
        lower_mw = bound.least_mw - tolerance_mw
        return confirms(river, bound.shares, lower_mw, solver)

    by_size = sorted(range(len(split.rivers)), key=lambda k: len(split.rivers[k].players))
    tasks = list(product(by_size, checks))
    for (k, name), passed in zip(tasks, parallel.each(confirmed, tasks), strict=True):
        checks[name].rivers_confirmed += passed
        checks[name].players_confirmed += passed * len(split.rivers[k].players)
    return checks
