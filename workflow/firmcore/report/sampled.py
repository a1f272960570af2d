"""The section on MRR: what sampling the coalitions loses, and what that loss depends on."""

import pandas as pd
from scipy.stats import mannwhitneyu

from firmcore.report import sampled_tables
from firmcore.report.blocks import Block, Fold, Note, Paragraph, Terms
from firmcore.report.charts import losses
from firmcore.report.draws import MEASURES, measure_title, option_text, settings
from firmcore.report.language import t
from firmcore.report.results import Results

_SAME_LOSS = 1e-6  # of a coalition's firm energy
_LEAST_PART = 0.005  # a smaller part of a loss would be printed as 0%
_CLEAR_P_VALUE = 0.05


def _draws_by_instance(study: list[Results]) -> dict[str, pd.DataFrame]:
    return {results.name: results.draws for results in study if results.draws is not None}


def finding(study: list[Results]) -> list[Block]:
    """Return how much the draws of each instance's first setting lose, in words and in a chart."""
    first = {name: settings(draws)[0].draws for name, draws in _draws_by_instance(study).items()}
    every = pd.concat(first.values())
    outside = int((every["core_loss"] > 0).sum())
    sizes = t(
        "sampled.sizes",
        median=every["core_loss"].median(),
        worst=every["core_loss"].max(),
        moved=every["leastcore_loss"].median(),
    )
    return [
        Paragraph(
            t("sampled.lead_loses" if outside else "sampled.lead_stable"),
            t("sampled.outside", draws=len(every), count=outside),
            sizes if outside else None,
            t("sampled.at_least") if (every["worst_status"] != "optimal").any() else None,
        ),
        losses.both_losses(first),
    ]


def section(study: list[Results]) -> list[Block]:
    """Return the measures of all draws, and the tests made with them."""
    sampled = _draws_by_instance(study)
    if not sampled:
        return []
    meanings = {measure_title(key): t(f"measure.{key}") for key in [*MEASURES, "tie_break"]}
    blocks: list[Block] = [
        Paragraph(t("sampled.about")),
        sampled_tables.measures(sampled),
        Fold(t("sampled.meanings"), [Terms(meanings), Note(t("sampled.counted"))]),
    ]
    guarantee: list[Block] = [
        Paragraph(t("sampled.theorem")),
        sampled_tables.guarantee(sampled),
        sampled_tables.sample_sizes([results for results in study if results.name in sampled]),
    ]
    blocks += [Fold(t("sampled.guarantee"), guarantee), _about_ties(sampled)]
    blocks.append(_about_topology(sampled))
    for name, draws in sampled.items():
        detail: list[Block] = [losses.all_measures(draws), sampled_tables.each_draw(name, draws)]
        blocks.append(Fold(t("sampled.draws_of", name=name), detail))
    return blocks


def _about_ties(sampled: dict[str, pd.DataFrame]) -> Fold | None:
    compared = [paragraph for name, draws in sampled.items() for paragraph in ties(name, draws)]
    if not compared:
        return None
    return Fold(t("ties.title"), [Paragraph(t("ties.about")), *compared])


def ties(name: str, draws: pd.DataFrame) -> list[Paragraph]:
    """Return the worst-off coalition's loss under both tie-breaks, for each setting with both."""
    compared = []
    for (sampling, beta), group in draws.groupby(["sampling", "beta"], sort=False):
        loss = group.pivot_table(index="draw", columns="tie_break", values="core_loss")
        if len(loss.columns) < 2:
            continue
        sizes = t(
            "ties.sizes",
            name=name,
            count=len(loss),
            sampling=option_text(sampling),
            beta=beta,
            vertex_max=loss["vertex"].max(),
            central_max=loss["central"].max(),
            vertex_median=loss["vertex"].median(),
            central_median=loss["central"].median(),
        )
        if (group["worst_status"] == "optimal").all():
            compared.append(Paragraph(sizes, *_due_to_vertex(loss["vertex"], loss["central"])))
        else:
            compared.append(Paragraph(sizes, t("ties.not_final")))
    return compared


def _due_to_vertex(vertex: pd.Series, central: pd.Series) -> list[str]:
    """Return how much of the draws' losses at the vertex the central tie-break avoids."""
    better = int((vertex - central > _SAME_LOSS).sum())
    worse = int((central - vertex > _SAME_LOSS).sum())
    if not better and not worse:
        return [t("ties.no_change")]
    of_largest = _part_avoided(vertex.max(), central.max())
    of_mean = _part_avoided(vertex.mean(), central.mean())
    return [
        t("ties.max", part=of_largest) if of_largest > _LEAST_PART else t("ties.not_max"),
        t("ties.mean", part=of_mean) if of_mean > _LEAST_PART else t("ties.not_mean"),
        t("ties.count", better=better, worse=worse),
    ]


def _part_avoided(vertex_loss: float, central_loss: float) -> float:
    return 1 - central_loss / vertex_loss if vertex_loss > 0 else 0.0


def _about_topology(sampled: dict[str, pd.DataFrame]) -> Fold | None:
    if not any((draws["sampling"] == "cascade").any() for draws in sampled.values()):
        return None
    sentences = []
    for name, draws in sampled.items():
        each_sample_once = draws[draws["tie_break"] == draws["tie_break"].iloc[0]]
        sentences += topology(name, each_sample_once)
    note = Note(t("topology.test") if sentences else None)
    return Fold(t("topology.title"), [Paragraph(t("topology.about"), *sentences), note])


def topology(name: str, draws: pd.DataFrame) -> list[str]:
    """Return whether sampling along the rivers beats uniform sampling, for each sample size."""
    sentences: list[str] = []
    for size, group in draws.groupby("sample_size", sort=False):
        cascade = group[group["sampling"] == "cascade"]
        uniform = group[group["sampling"] == "uniform"]
        if cascade.empty or uniform.empty:
            continue
        sentence = t(
            _topology_key(cascade["core_loss"], uniform["core_loss"]),
            name=name,
            size=size,
            cascade_loss=cascade["core_loss"].mean(),
            uniform_loss=uniform["core_loss"].mean(),
            cascade_violation=cascade["core_violation"].mean(),
            uniform_violation=uniform["core_violation"].mean(),
        )
        sentences.append(sentence)
    return sentences


def _topology_key(cascade_loss: pd.Series, uniform_loss: pd.Series) -> str:
    """Return the key of the sentence that a Mann-Whitney test of the losses supports."""
    test = mannwhitneyu(cascade_loss, uniform_loss)
    is_clear = test.pvalue < _CLEAR_P_VALUE
    if not is_clear:
        return "topology.unclear"
    # The statistic counts the pairs of draws in which the cascade's loses more.
    half_of_the_pairs = len(cascade_loss) * len(uniform_loss) / 2
    return "topology.better" if test.statistic < half_of_the_pairs else "topology.worse"
