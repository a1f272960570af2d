"""The study's check of one instance. Any failure fails the study."""

from collections.abc import Sequence
from pathlib import Path

from firmcore.allocation import sampling
from firmcore.errors import CheckError
from firmcore.results.summary import Summary
from firmcore.runtime import clock
from firmcore.runtime.files import read_csv, read_json, write_json
from firmcore.solver.cbc import cbc_runs
from firmcore.study.job import read_game
from firmcore.validation import milp
from firmcore.validation.printed import PrintedModel

SAMPLED_VALUES = 12


def check_results(folder: Path, results: Sequence[str], solver: str, seed: int) -> None:
    """`results` are the folders of its allocations."""
    game = read_game(folder)
    summaries = {name: Summary.read(folder / name) for name in results}
    shares = {
        name: read_csv(folder / name / "allocation.csv")["allocation_mw"].to_numpy()
        for name in results
    }
    # The search values coalitions in HiGHS, so CBC is the more independent judge.
    printed = PrintedModel(game.system, game.players, "cbc" if cbc_runs() else solver)
    drawn = sampling.sample(game, SAMPLED_VALUES, "uniform", sampling.generator(seed, "check"))
    claims = [(game.ids, read_json(folder / "firm_energy.json")["firm_energy_mw"])]
    claims += [(game.member_ids(coalition), game.value(coalition)) for coalition in drawn]
    claims += [
        (worst, shares[name] @ game.coalition(worst) - summary.worst_advantage_mw)
        for name, summary in summaries.items()
        if not summary.certificate and (worst := summary.worst_coalition)
    ]
    differences = printed.check_values(claims)

    checked = {
        name: {
            "lower_mw": summary.certificate.delta_lower_mw,
            "upper_mw": printed.check_certificate(summary.certificate, shares[name]),
        }
        for name, summary in summaries.items()
        if summary.certificate
    }
    rivers = {}
    with clock.time_limit(milp.BUDGET_S):
        if game.system.size * game.system.horizon > milp.MAX_WHOLE_PLANT_MONTHS:
            lowers = {name: (shares[name], summaries[name].delta_lower_mw) for name in results}
            rivers = milp.check_rivers(game, lowers, solver, printed.tolerance_mw)
        elif "exact" in checked:
            lower_mw = checked["exact"]["lower_mw"] - printed.tolerance_mw
            checked["exact"]["milp_confirms"] = milp.confirms(
                game, shares["exact"], lower_mw, solver
            )
    for low, high in ((low, high) for low in checked.values() for high in checked.values()):
        if low["lower_mw"] > high["upper_mw"] + printed.tolerance_mw:
            raise CheckError(f"The methods' intervals for delta do not meet: {checked}.")
    write_json(
        folder / "checks.json",
        {
            "printed_solver": printed.solver,
            "values_checked": len(differences),
            "largest_difference_mw": max(differences),
            "tolerance_mw": printed.tolerance_mw,
            "certificates": checked,
            "milp_budget_s": milp.BUDGET_S,
            "rivers": {name: check.model_dump() for name, check in rivers.items()},
        },
    )
