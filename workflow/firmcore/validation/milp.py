"""Lower bounds proved again by the solver's own branch and bound, on the monthly tight model."""

from itertools import product
from typing import NamedTuple

from pydantic import BaseModel

from firmcore.arrays import Floats
from firmcore.errors import CheckError
from firmcore.game.firm import FirmEnergyGame
from firmcore.runtime import clock, parallel
from firmcore.search.milp import SeparationModel
from firmcore.search.search import Search
from firmcore.search.start import ProvedShares

MAX_WHOLE_PLANT_MONTHS = 500  # above this, one MILP for all rivers takes far longer than the solve
# Up to this a river's MILP takes about a second. The Paraná's over a drought, at 3,000, takes from
# half a minute to hours.
MAX_QUICK_RIVER_PLANT_MONTHS = 1_000
BUDGET_S = 120  # for all the quick MILPs of an instance


class RiverCheck(BaseModel):
    """How much of one allocation's river-wise bound was proved again."""

    bound_mw: float
    rivers: int
    rivers_confirmed: int = 0
    players: int
    players_confirmed: int = 0
    # The rivers that were not, each by the id of one of its plants, and why.
    not_tried: list[str] = []
    out_of_time: list[str] = []


class _Task(NamedTuple):
    """One river's MILP, for one allocation."""

    river: int
    result: str


def confirms(game: FirmEnergyGame, shares: Floats, lower_mw: float, solver: str) -> bool:
    """Return True if the MILP proves the bound, and False if time runs out first.

    Raises CheckError if some coalition is below the bound.
    """
    is_river = game.prices is not None  # its bound also covers none of its players, and all
    try:
        model = SeparationModel(game, tight=True)
        if not is_river:
            model.exclude_empty_and_grand()
        separation = model.separate(shares, lower_mw, solver, stop_after=1)
    except clock.TimeUp:
        return False
    if separation.found:
        members = ", ".join(game.members(separation.found[0]))
        within = " of their river" if is_river else ""
        raise CheckError(
            f"{solver} found that {members} get less than the proved lower bound{within}."
        )
    return separation.finished


def check_rivers(
    game: FirmEnergyGame,
    claims: dict[str, ProvedShares],
    solver: str,
    tolerance_mw: float,
    slow_river_s: float = 0.0,
) -> dict[str, RiverCheck]:
    """Prove again, river by river, those claims that follow from the rivers' own bounds.

    The quick rivers share BUDGET_S, smallest first. Each MILP of a slow one gets `slow_river_s`,
    and is not tried if that is 0.
    """
    split = Search(game).split
    games = [river.search.game for river in split.rivers]
    bounds = {name: split.bounds(claim.shares_mw) for name, claim in claims.items()}
    checks = {}
    for name, claim in claims.items():
        bound_mw = sum(river.least_mw for river in bounds[name])
        if bound_mw >= claim.bound_mw - tolerance_mw:
            checks[name] = RiverCheck(bound_mw=bound_mw, rivers=len(games), players=game.size)

    def prove(task: _Task) -> bool:
        bound = bounds[task.result][task.river]
        return confirms(games[task.river], bound.shares, bound.least_mw - tolerance_mw, solver)

    def prove_slow(task: _Task) -> bool:
        with clock.time_limit(slow_river_s):
            return prove(task)

    sizes = [river.system.size * river.system.horizon for river in games]
    smallest_first = sorted(range(len(games)), key=lambda river: sizes[river])
    tasks = [_Task(river, name) for river, name in product(smallest_first, checks)]
    quick = [task for task in tasks if sizes[task.river] <= MAX_QUICK_RIVER_PLANT_MONTHS]
    slow = [task for task in tasks if task not in quick]
    with clock.time_limit(BUDGET_S):
        passed = dict(zip(quick, parallel.each(prove, quick), strict=True))
    if slow_river_s > 0:
        passed.update(zip(slow, parallel.each(prove_slow, slow), strict=True))

    for task in tasks:
        check = checks[task.result]
        river = games[task.river]
        plant_id = river.system.plants["id"].iloc[0]
        if task not in passed:
            check.not_tried.append(plant_id)
        elif not passed[task]:
            check.out_of_time.append(plant_id)
        else:
            check.rivers_confirmed += 1
            check.players_confirmed += river.size
    return checks
