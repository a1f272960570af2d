"""The check: values, certificates and lower bounds, each found again in a second way.

docs/methods.md, "The check", says what it covers. A disagreement raises CheckError.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from firmcore.allocation import sampling
from firmcore.arrays import Floats, Mask
from firmcore.errors import CheckError
from firmcore.game.firm import FirmEnergyGame
from firmcore.results.summary import Summary
from firmcore.runtime import clock
from firmcore.search.start import ProvedShares
from firmcore.solver.cbc import cbc_runs
from firmcore.validation import milp
from firmcore.validation.printed import Claim, PrintedModel, Witness

SAMPLED_VALUES = 12


class Checked(NamedTuple):
    """An allocation to check, and what is claimed of it."""

    shares_mw: Floats
    summary: Summary


def check_game(
    game: FirmEnergyGame,
    results: Mapping[str, Checked],
    total_mw: float,
    solver: str,
    seed: int,
    slow_river_s: float = 0.0,
) -> dict[str, Any]:
    """Check a game's results, and the f(N) that was reported. Return the fields of checks.json."""
    from_both_sides = game.valuation.uses_interior_points
    printed = PrintedModel(
        game.system,
        game.players,
        "cbc" if cbc_runs() else solver,  # the search values coalitions in HiGHS, or by itself
        partial(_witness, game) if from_both_sides else None,
    )
    differences = printed.check_values([Claim(game.ids, total_mw), *_claims(game, results, seed)])
    intervals = _check_certificates(printed, results)

    rivers = {}
    if game.system.size * game.system.horizon > milp.MAX_WHOLE_PLANT_MONTHS:
        claims = {
            name: ProvedShares(result.shares_mw, result.summary.delta_lower_mw)
            for name, result in results.items()
        }
        rivers = milp.check_rivers(game, claims, solver, printed.tolerance_mw, slow_river_s)
    elif "exact" in intervals:
        lower_mw = intervals["exact"]["lower_mw"] - printed.tolerance_mw
        with clock.time_limit(milp.BUDGET_S):
            confirmed = milp.confirms(game, results["exact"].shares_mw, lower_mw, solver)
        intervals["exact"]["milp_confirms"] = confirmed
    return {
        "printed_solver": printed.solver,
        "values_checked": len(differences),
        "values_from_both_sides": from_both_sides,
        "largest_difference_mw": max(differences),
        "tolerance_mw": printed.tolerance_mw,
        "certificates": intervals,
        "milp_budget_s": milp.BUDGET_S,
        "slow_river_check_s": slow_river_s,
        "rivers": {name: check.model_dump() for name, check in rivers.items()},
    }


def _claims(game: FirmEnergyGame, results: Mapping[str, Checked], seed: int) -> list[Claim]:
    """Return the values of some random coalitions, and of each rule's worst-off one."""
    drawn = sampling.sample(game, SAMPLED_VALUES, "uniform", sampling.generator(seed, "check"))
    claims = [
        Claim(game.member_ids(coalition), value_mw)
        for coalition, value_mw in zip(drawn, game.values(drawn), strict=True)
    ]
    for shares_mw, summary in results.values():
        if summary.certificate is None:
            received_mw = float(shares_mw @ game.coalition(summary.worst_coalition))
            claims.append(Claim(summary.worst_coalition, received_mw - summary.worst_advantage_mw))
    return claims


def _check_certificates(
    printed: PrintedModel, results: Mapping[str, Checked]
) -> dict[str, dict[str, float]]:
    """Return each least-core result's interval for δ, once all are known to meet."""
    intervals = {
        name: {
            "lower_mw": summary.certificate.delta_lower_mw,
            "upper_mw": printed.check_certificate(summary.certificate, shares_mw),
        }
        for name, (shares_mw, summary) in results.items()
        if summary.certificate
    }
    highest_lower_mw = max((ends["lower_mw"] for ends in intervals.values()), default=0.0)
    lowest_upper_mw = min((ends["upper_mw"] for ends in intervals.values()), default=0.0)
    if highest_lower_mw > lowest_upper_mw + printed.tolerance_mw:
        raise CheckError(f"The methods' intervals for delta do not meet: {intervals}.")
    return intervals


def _witness(game: FirmEnergyGame, member: Mask) -> Witness | None:
    """Return these plants' operation and drought, or None if they cannot operate."""
    optimum = game.valuation.optimum(member)
    if optimum is None:
        return None
    has_water_price = optimum.duals.water > 0
    limiting = np.flatnonzero((optimum.duals.energy > 0) | has_water_price.any(axis=0))
    plants = member | has_water_price.any(axis=1)
    return Witness(optimum.storage, int(limiting[0]), int(limiting[-1]), plants)
