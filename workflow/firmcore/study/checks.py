"""The job that checks one instance's stored results. Any failure fails the study."""

from collections.abc import Sequence
from pathlib import Path

from firmcore.results.summary import Summary
from firmcore.runtime.files import read_csv, read_json, write_json
from firmcore.study.job import read_game
from firmcore.validation.check import Checked, check_game


def check_results(
    folder: Path, results: Sequence[str], solver: str, seed: int, slow_river_s: float = 0.0
) -> None:
    """Check the allocations in these folders within the instance's, and write checks.json."""
    stored = {}
    for name in results:
        shares_mw = read_csv(folder / name / "allocation.csv")["allocation_mw"].to_numpy()
        stored[name] = Checked(shares_mw, Summary.read(folder / name))
    total_mw = read_json(folder / "firm_energy.json")["firm_energy_mw"]
    report = check_game(read_game(folder), stored, total_mw, solver, seed, slow_river_s)
    write_json(folder / "checks.json", report)
