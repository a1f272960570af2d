"""The tables of MRR's draws. `sampled` holds each instance's draws, by its name."""

import pandas as pd
from scipy.stats import binomtest

from firmcore.allocation.sample_size import BOUNDS
from firmcore.report.blocks import Format, Table, percents
from firmcore.report.draws import (
    MEASURES,
    Setting,
    measure_title,
    option_text,
    settings,
    statuses,
    violations_are_estimated,
)
from firmcore.report.language import marked, percent, setting, t, yes_or_no
from firmcore.report.results import Results

_OPTION_FORMATS: dict[str, Format] = {"ε": setting, "β": setting}


def measures(sampled: dict[str, pd.DataFrame]) -> Table:
    """Return the median and the greatest value of each measure, for each setting."""
    rows = []
    for name, draws in sampled.items():
        for each in settings(draws):
            row = _options(name, each)
            for measure in MEASURES:
                values = each.draws[measure]
                both = f"{percent(values.median(), 2)} / {percent(values.max(), 2)}"
                row[measure_title(measure)] = both
            rows.append(row | {"column.violations": _basis(each.draws)})
    formats = _OPTION_FORMATS | dict.fromkeys(map(measure_title, MEASURES), str)
    return Table.of("mrr-measures", t("table.measures"), rows, formats)


def guarantee(sampled: dict[str, pd.DataFrame]) -> Table:
    """Return, for each setting, whether at most a share β of the draws violate more than ε."""
    rows = [
        _options(name, each) | _test_of_guarantee(each)
        for name, draws in sampled.items()
        for each in settings(draws)
    ]
    formats = {"column.mean_violated": percents(2), "column.above_epsilon": percents(1)}
    return Table.of("mrr-theorem", t("table.theorem"), rows, _OPTION_FORMATS | formats)


def _test_of_guarantee(each: Setting) -> dict[str, object]:
    violated = each.draws["own_violation"]
    above_epsilon = int((violated > each.epsilon).sum())
    low, high = binomtest(above_epsilon, len(violated)).proportion_ci()
    return {
        "column.draws": len(violated),
        "column.mean_violated": violated.mean(),
        "column.above_epsilon": above_epsilon / len(violated),
        "column.its_interval": _between(low, high, 1),
        "column.consistent": yes_or_no(low <= each.beta),
        "column.violations": _basis(each.draws),
    }


def sample_sizes(study: list[Results]) -> Table:
    """Return how many rows each bound asks these instances to sample."""
    stored = pd.concat(r.table("mrr/sample_sizes.csv").assign(instance=r.name) for r in study)
    titles = {"instance": "column.instance", "players": "column.players"}
    titles |= {"epsilon": "ε", "beta": "β"}
    titles |= {bound: t(f"column.{bound}") for bound in BOUNDS}
    data = stored.set_index("instance").reset_index().rename(columns=titles)
    return Table.of("sample-sizes", t("table.sample_sizes"), data, _OPTION_FORMATS, folded=True)


def each_draw(name: str, draws: pd.DataFrame) -> Table:
    """Return a row for every draw of one instance."""
    data = {
        "column.draw": draws["draw"],
        "column.sampling": draws["sampling"].map(option_text),
        "β": draws["beta"],
        "column.tie_break": draws["tie_break"].map(option_text),
        "column.sampled_delta": draws["delta_mw"],
    }
    data |= {measure_title(measure): draws[measure] for measure in MEASURES}
    if violations_are_estimated(draws):
        for measure in ("leastcore_violation", "core_violation"):
            ends = zip(draws[f"{measure}_low"], draws[f"{measure}_high"], strict=True)
            title = t("column.interval_of", measure=measure_title(measure))
            data[title] = [_between(low, high, 3) for low, high in ends]
    formats = _OPTION_FORMATS | dict.fromkeys(map(measure_title, MEASURES), percents(3))
    caption = t("table.draws", basis=_basis(draws))
    return Table.of(f"{name}-draws", caption, data, formats, folded=True)


def _options(name: str, each: Setting) -> dict[str, object]:
    """Return the columns that tell one setting from another."""
    return {
        "column.instance": name,
        "column.sampling": each.sampling,
        "ε": each.epsilon,
        "β": each.beta,
        "column.tie_break": each.tie_break,
    }


def _basis(draws: pd.DataFrame) -> str:
    """Return how the violations were found, with the marks of the draws."""
    key = "sampled.by_estimate" if violations_are_estimated(draws) else "sampled.by_count"
    return marked(t(key), *statuses(draws))


def _between(low: float, high: float, decimals: int) -> str:
    return t("word.interval", low=percent(low, decimals), high=percent(high, decimals))
