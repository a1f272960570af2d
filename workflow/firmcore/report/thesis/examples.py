"""The thesis's small tables, worked out again. Each is None for a case that lacks it."""

from typing import Any

import numpy as np
import pandas as pd

from firmcore.allocation.sample_size import BOUNDS
from firmcore.report.blocks import Table
from firmcore.report.language import t, yes_or_no
from firmcore.report.thesis.cases import Match, published, translated


def plants(match: Match) -> Table | None:
    """Return each plant's stand-alone value and least-core share."""
    results = match.results
    if "standalone_mw" not in match.case:
        return None
    data = {
        "column.plant": results.players["name"],
        "column.alone": results.players["standalone_mw"],
        "column.thesis_alone": np.array(match.case["standalone_mw"], dtype=float),
    }
    if "allocation_mw" in match.case and results.least_core:
        data[f"{results.label(results.least_core)} (MW)"] = results.shares[results.least_core]
        data["column.thesis_least_core"] = match.case["allocation_mw"]
    caption = f"{translated(match.case['source'])}: {results.name}"
    return Table.of(f"thesis-{results.name}-plants", caption, data)


def simple_rules(match: Match) -> Table | None:
    """Return Table 2.3: four simple ways to share the firm energy of two plants."""
    results = match.results
    if "simple_rules_mw" not in match.case:
        return None
    alone_mw = results.players["standalone_mw"].to_numpy()
    gain_mw = results.total_mw - alone_mw.sum()
    installed_mw = np.array(match.case["installed_mw"])
    by_capacity = installed_mw / installed_mw.sum()
    rules = {
        t("thesis.equal"): np.full(2, results.total_mw / 2),
        t("thesis.by_capacity"): results.total_mw * by_capacity,
        t("thesis.half_gain"): alone_mw + gain_mw / 2,
        t("thesis.gain_by_capacity"): alone_mw + gain_mw * by_capacity,
    }
    data: dict[str, list[Any]] = {"column.rule": list(rules)}
    for plant, name in enumerate(results.players["name"]):
        data[f"{name} (MW)"] = [shares[plant] for shares in rules.values()]
        theirs = [shares[plant] for shares in match.case["simple_rules_mw"]]
        data[t("column.thesis_of", name=name)] = theirs
    data["column.in_core"] = [yes_or_no((shares >= alone_mw).all()) for shares in rules.values()]
    caption = t("table.simple_rules", name=results.name)
    return Table.of(f"thesis-{results.name}-rules", caption, data)


def monthly(match: Match) -> Table | None:
    """Return Table 5.5: the first plant's operation, alone and with the others."""
    theirs = match.case.get("first_plant_turbined_m3s")
    if not theirs:
        return None
    name = match.results.name
    ours = match.results.table("operation.csv").head(match.case["months"])
    table = pd.DataFrame(
        {
            "column.month": ours["month"],
            "column.turbined_alone": ours["turbined_alone_m3s"],
            "column.thesis_turbined_alone": theirs["alone"],
            "column.generation_alone": ours["generation_alone_mw"],
            "column.turbined_together": ours["turbined_together_m3s"],
            "column.thesis_turbined_together": theirs["together"],
            "column.generation_together": ours["generation_together_mw"],
        }
    )
    table.loc[len(table)] = [t("word.mean"), *table.mean(numeric_only=True)]
    caption = t("table.monthly", plant=ours["name"].iloc[0], name=name)
    return Table.of(f"thesis-{name}-monthly", caption, table)


def sample_sizes() -> Table:
    """Return Table 4.1: how many rows each bound asks MRR to sample."""
    theirs = published()["table_4_1"]
    players = theirs["players"]
    epsilon = theirs["epsilon"]
    data: dict[str, list[Any]] = {"column.bound": [t(f"column.{bound}") for bound in BOUNDS]}
    for place, inverse in enumerate(theirs["one_over_beta"]):
        data[f"β = 1/{inverse}"] = [size(players, epsilon, 1 / inverse) for size in BOUNDS.values()]
        title = t("column.thesis_beta", inverse=inverse)
        data[title] = [theirs["sizes"][bound][place] for bound in BOUNDS]
    caption = t("table.thesis_sizes", players=players, epsilon=epsilon)
    return Table.of("thesis-sample-sizes", caption, data)
