"""Our figures beside those that the thesis published."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from firmcore.allocation.sample_size import BOUNDS
from firmcore.config.data import DataSettings
from firmcore.hydro.instance import checked_instance
from firmcore.paths import RESOURCES
from firmcore.report.blocks import (
    Block,
    Bullets,
    Fold,
    Heading,
    Note,
    Paragraph,
    Table,
    decimals,
    percents,
)
from firmcore.report.language import entries, exactly, marked, number, percent, setting, t
from firmcore.report.results import Results, delta_text
from firmcore.report.sampled import MEASURES, statuses
from firmcore.report.speed import oracle, variant_label
from firmcore.results.summary import Summary

Published = dict[str, Any]  # a part of resources/thesis.yaml
Pair = tuple[Results, Published]  # an instance and the thesis's case with the same data


@cache
def published() -> Published:
    return dict(yaml.safe_load(Path(RESOURCES / "thesis.yaml").read_text(encoding="utf-8")))


def matches(study: list[Results]) -> list[Pair]:
    cases = {}
    for case in published()["cases"]:
        settings = DataSettings.read({key: case[key] for key in ("plants", "start", "months")})
        cases[checked_instance(settings).system.fingerprint] = case
    found = ((r, cases.get(r.instance.system.fingerprint)) for r in study if not r.instance.players)
    return [(results, case) for results, case in found if case]


def _quoted(phrase: str) -> str:
    """A label from resources/thesis.yaml, which is in English."""
    for words, translated in entries("published").items():
        phrase = phrase.replace(words, translated)
    return phrase


def findings(pairs: list[Pair]) -> list[Paragraph]:
    solved = [
        t(
            "thesis.resumed" if run.resumed_rows else "thesis.solved",
            name=r.name,
            cpu=run.cpu_seconds,
        )
        for r, case in pairs
        if case.get("unsolved") and (run := r.solution) and run.status == "optimal"
    ]
    gaps = [
        r.total_mw / case["firm_energy_mw"] - 1 for r, case in pairs if "firm_energy_mw" in case
    ]
    found = []
    if solved:
        limit = t("thesis.limit", limit=published()["time_limit_s"])
        found.append(Paragraph(t("thesis.unsolved"), *solved, limit))
    if gaps:
        found.append(Paragraph(t("thesis.differ", count=len(gaps), low=min(gaps), high=max(gaps))))
    return found


def section(pairs: list[Pair]) -> list[Block]:
    if not pairs:
        return []
    computer = _quoted(published()["computer"])
    reasons = [Paragraph(t(f"reason.{key}", computer=computer)) for key in entries("reason")]
    blocks: list[Block] = [Paragraph(t("thesis.about")), Bullets(reasons), _values(pairs)]
    if loops := _loops(pairs):
        theirs = [t("thesis.mgrr", **case["mgrr"]) for _, case in pairs if "mgrr" in case]
        central = any(run.tie_break == "central" for r, _ in pairs for _, _, run in r.runs)
        why = Paragraph(t("thesis.counts"), t("thesis.central") if central else None)
        blocks += [Heading(t("thesis.rows")), why, loops]
        blocks.append(Note(t("thesis.counting"), *theirs[:1]))
    blocks.append(_times(pairs))
    if draws := _draws(pairs):
        blocks += [Heading(t("thesis.losses")), Paragraph(t("thesis.draws")), draws]
    tables = [table(*pair) for pair in pairs for table in (_plants, _simple_rules, _monthly)]
    return [*blocks, Fold(t("thesis.more"), [*tables, _sample_sizes()])]


def _values(pairs: list[Pair]) -> Table:
    rows = []
    for results, case in pairs:
        ours, theirs = results.total_mw, case.get("firm_energy_mw", np.nan)
        rows.append(
            {
                "case": _quoted(case["label"]),
                "instance": results.name,
                "firm_energy": ours,
                "thesis_mw": theirs,
                "difference": ours / theirs - 1,
                "delta": delta_text(results.solution) if results.solution else None,
                "thesis_delta": t("word.unsolved")
                if case.get("unsolved")
                else case.get("delta_mw"),
            }
        )
    formats = {"difference": percents(1), "delta": str, "thesis_delta": exactly}
    return Table.of("thesis-values", t("table.thesis_values"), rows, formats)


def _repeated(results: Results, case: Published) -> Iterator[tuple[str, Published, list[Summary]]]:
    """Each solve that the thesis timed, with our unbroken runs of it, under whatever oracle."""
    whole = [run for _, _, run in results.runs if not run.resumed_rows]
    if "full_lp" in case:
        yield "full_lp", case["full_lp"], [run for run in whole if run.method == "full_lp"]
    for cuts, theirs in case.get("mgr", {}).items():
        ours = [run for run in whole if (run.method, str(run.cuts)) == ("mgr", cuts)]
        for tie_break in dict.fromkeys(["vertex", *(run.tie_break for run in ours)]):
            label = variant_label("mgr", None, int(cuts) if cuts.isdigit() else cuts, tie_break)
            # The thesis took vertices, so it has no time to set beside another tie-break.
            figures = {k: v for k, v in theirs.items() if tie_break == "vertex" or k != "seconds"}
            yield label, figures, [run for run in ours if run.tie_break == tie_break]
    if theirs := case.get("mgrr"):
        alike = {"method": "mgrr", "epsilon": theirs["epsilon"], "beta": theirs["beta"]}
        yield "mgrr", theirs, [run for run in whole if run.model_dump(include=set(alike)) == alike]


def _loops(pairs: list[Pair]) -> Table:
    """Counts stand beside the thesis's under any oracle, and times as shares within one."""
    rows = []
    for results, case in pairs:
        plain_s: dict[str, float] = {}  # of mgr with no cuts, by oracle
        for label, theirs, runs in _repeated(results, case):
            if label == "mgr":
                plain_s = {run.separation: run.cpu_seconds for run in _proved(runs)}
            if "rows" not in theirs:
                continue
            their_plain_s = case["mgr"].get("worst", {}).get("seconds", np.nan)
            kinds = dict.fromkeys((run.separation, run.status) for run in runs)
            for separation, status in kinds or [("", "optimal")]:
                ours = [run for run in runs if (run.separation, run.status) == (separation, status)]
                row = {
                    "case": _quoted(case["label"]),
                    "method": marked(label, status),
                    "our_oracle": oracle(separation),
                    "our_runs": len(ours),
                    "rounds": _mean(ours, "rounds"),
                    "rows_added": _mean(ours, "generated_rows"),
                    "thesis_rows": theirs["rows"],
                }
                if label != "mgr":
                    ours_s = _mean(_proved(ours), "cpu_seconds")
                    row["against"] = ours_s / plain_s.get(separation, np.nan)
                    row["thesis_against"] = theirs.get("seconds", np.nan) / their_plain_s
                rows.append(row)
    formats = dict.fromkeys(["rounds", "rows_added", "thesis_rows"], decimals(0))
    formats |= dict.fromkeys(["against", "thesis_against"], percents(0))
    return Table.of("thesis-rows", t("table.thesis_rows"), rows, formats)


def _times(pairs: list[Pair]) -> Table:
    """Only where we solved the same models as the thesis."""
    rows = [
        (_quoted(case["label"]), label, _mean(ours, "cpu_seconds"), theirs["seconds"])
        for results, case in pairs
        for label, theirs, runs in _repeated(results, case)
        if "seconds" in theirs
        if (ours := [r for r in _proved(runs) if label == "full_lp" or r.separation == "printed"])
    ]
    table = pd.DataFrame(rows, columns=["case", "method", "cpu_s", "thesis_s"])
    return Table.of("thesis-times", t("table.thesis_times"), table)


def _proved(runs: list[Summary]) -> list[Summary]:
    """A run that stopped short has no time to compare."""
    return [run for run in runs if run.status == "optimal"]


def _mean(runs: list[Summary], field: str) -> float:
    return float(pd.Series([getattr(run, field) for run in runs], dtype=float).mean())


def _draws(pairs: list[Pair]) -> Table:
    rows: dict[tuple[str, str, str], dict[str, object]] = {}
    for results, case in pairs:
        if (draws := results.draws) is None:
            continue
        draws = draws[(draws["sampling"] == "uniform") & (draws["epsilon"] == 0.01)]
        for (beta, tie_break), group in draws.groupby(["beta", "tie_break"], sort=False):
            keys = {"case": _quoted(case["label"]), "β": setting(beta), "our_draws": len(group)}
            for title, ours, theirs in _figures(group, case.get("mrr", {}).get(str(beta), {})):
                start = keys | {"figure": title, "thesis": theirs}
                row = rows.setdefault((results.name, str(beta), title), start)
                row[f"ours_{tie_break}"] = marked(ours, *statuses(group))
    formats = dict.fromkeys(["thesis", "ours_vertex", "ours_central"], str)
    return Table.of("thesis-mrr", t("table.thesis_draws"), list(rows.values()), formats)


def _figures(draws: pd.DataFrame, theirs: Published) -> Iterator[tuple[str, str, str]]:
    """The title of each figure that the thesis gives for such draws, ours, and its own."""
    if "sample_size" in theirs:
        sizes = draws["sample_size"].iloc[0], theirs["sample_size"]
        yield t("statistic.sample_size"), number(sizes[0], 0), number(sizes[1], 0)
    for column in MEASURES:
        ours, name = draws[column], t(f"column.{column}")
        for statistic, figure in theirs.get(column, {}).items():
            key = f"statistic.{statistic}"
            if statistic in ("below", "above"):
                for level, share in figure.items():
                    inside = ours < level if statistic == "below" else ours > level
                    yield (
                        t(key, name=name, level=level),
                        percent(inside.mean(), 0),
                        percent(share, 0),
                    )
            elif statistic == "below_mean":
                yield t(key, name=name), percent((ours < ours.mean()).mean(), 0), percent(figure, 0)
            else:
                text = _quoted(figure) if isinstance(figure, str) else setting(figure)
                yield t(key, name=name), percent(ours.agg(statistic), 2), text
    if "seconds" in theirs:
        ours_s = draws["cpu_seconds"].mean()
        yield t("statistic.seconds"), number(ours_s, 2), number(theirs["seconds"])


def _plants(results: Results, case: Published) -> Table | None:
    if "standalone_mw" not in case:
        return None
    data = {
        "plant": results.players["name"],
        "alone": results.players["standalone_mw"],
        "thesis_alone": np.array(case["standalone_mw"], dtype=float),
    }
    if "allocation_mw" in case and (method := results.least_core):
        data[f"{results.label(method)} (MW)"] = results.shares[method]
        data["thesis_least_core"] = case["allocation_mw"]
    caption = f"{_quoted(case['source'])}: {results.name}"
    return Table.of(f"thesis-{results.name}-plants", caption, data)


def _simple_rules(results: Results, case: Published) -> Table | None:
    if "simple_rules_mw" not in case:
        return None
    alone, total = results.players["standalone_mw"].to_numpy(), results.total_mw
    by_capacity = np.array(case["installed_mw"]) / sum(case["installed_mw"])
    gain = total - alone.sum()
    rules = {
        t("thesis.equal"): np.full(2, total / 2),
        t("thesis.by_capacity"): total * by_capacity,
        t("thesis.half_gain"): alone + gain / 2,
        t("thesis.gain_by_capacity"): alone + gain * by_capacity,
    }
    data: dict[str, list[Any]] = {"rule": list(rules)}
    for k, name in enumerate(results.players["name"]):
        data[f"{name} (MW)"] = [shares[k] for shares in rules.values()]
        data[t("column.thesis_of", name=name)] = [shares[k] for shares in case["simple_rules_mw"]]
    data["in_core"] = [t("word.yes" if (s >= alone).all() else "word.no") for s in rules.values()]
    caption = t("table.simple_rules", name=results.name)
    return Table.of(f"thesis-{results.name}-rules", caption, data)


def _monthly(results: Results, case: Published) -> Table | None:
    if not (theirs := case.get("first_plant_turbined_m3s")):
        return None
    ours = results.table("operation.csv").head(case["months"])
    table = pd.DataFrame({"month": ours["month"]})
    for mode in ("alone", "together"):
        table[f"turbined_{mode}"] = ours[f"turbined_{mode}_m3s"]
        table[f"thesis_turbined_{mode}"] = theirs[mode]
        table[f"generation_{mode}"] = ours[f"generation_{mode}_mw"]
    table.loc[len(table)] = [t("word.mean"), *table.mean(numeric_only=True)]
    caption = t("table.monthly", plant=ours["name"].iloc[0], name=results.name)
    return Table.of(f"thesis-{results.name}-monthly", caption, table)


def _sample_sizes() -> Table:
    theirs = published()["table_4_1"]
    data: dict[str, list[Any]] = {"bound": [t(f"column.{name}") for name in BOUNDS]}
    for k, inverse in enumerate(theirs["one_over_beta"]):
        arguments = theirs["players"], theirs["epsilon"], 1 / inverse
        data[f"β = 1/{inverse}"] = [bound(*arguments) for bound in BOUNDS.values()]
        title = t("column.thesis_beta", inverse=inverse)
        data[title] = [theirs["sizes"][name][k] for name in BOUNDS]
    return Table.of("thesis-sample-sizes", t("table.thesis_sizes", **theirs), data)
