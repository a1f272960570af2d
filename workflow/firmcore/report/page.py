"""The whole report: its sections in order, rendered as one HTML file."""

from pathlib import Path
from urllib.parse import quote

import jinja2

from firmcore import __version__
from firmcore.methods import METHODS
from firmcore.paths import ROOT
from firmcore.report import (
    advice,
    audit,
    compare,
    findings,
    heads,
    instance,
    made,
    proposed,
    sampled,
    shares,
    speed,
)
from firmcore.report.blocks import Block, Fold, Paragraph, Terms
from firmcore.report.charts import bars
from firmcore.report.drawing import set_style
from firmcore.report.language import entries, language, locale, number, t
from firmcore.report.results import Results, method_text
from firmcore.report.thesis import cases
from firmcore.report.thesis import overview as thesis
from firmcore.report.workbook import write_workbook
from firmcore.runtime.files import write_text
from firmcore.study.config import Config


def write_report(path: Path, config: Config) -> None:
    """Write the report at `path` from the results in its folder, and the workbook beside it."""
    set_style()
    named = {each.name: Results(path.parent / each.name, each) for each in config.instances}
    study = list(named.values())
    pairs = [
        compare.Pair(named[before], named[after], methods)
        for before, after, methods in config.comparisons
    ]
    with language(config.language):
        page = _template().render(
            sections=_sections(study, pairs, config),
            names=list(named),
            version=__version__,
            tag=str(locale()).replace("_", "-"),
            workbook=quote(config.workbook),
        )
        write_workbook(path.with_name(config.workbook), study, pairs)
    write_text(path, page)


def _template() -> jinja2.Template:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ROOT / "report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {"t": t, "number": number}
    return templates.get_template("report.html.j2")


def _sections(
    study: list[Results], pairs: list[compare.Pair], config: Config
) -> dict[str, list[Block]]:
    """Return the sections that have something to say, in order, by the keys of their titles."""
    matches = cases.matches(study)
    about_sampling = findings.is_about_sampling(study)
    lead = findings.leading(study)
    charted = findings.has_allocation_chart(study)
    timings = speed.section(study, with_figure=not about_sampling)
    about_speed = about_sampling or speed.has_loops(study)
    sections = {
        "section.findings": findings.section(study, pairs, matches),
        "section.allocation": _allocation(lead, with_chart=not charted),
        "section.proposed": proposed.section(study),
        "section.heads": heads.section(study),
        "section.compare": compare.section(pairs),
        "section.sampling": sampled.section(study),
        "section.speed": timings if about_speed else [],
        "section.thesis": thesis.section(matches),
        "section.instances": instance.section(study, lead),
        "section.terms": _terms(study),
        "section.made": made.section(study, config, [] if about_speed else timings),
    }
    return {key: blocks for key, blocks in sections.items() if blocks}


def _allocation(results: Results, with_chart: bool) -> list[Block]:
    """Return the leading instance's shares, and the audit of each rule."""
    blocks: list[Block] = [shares.table(results, folded=False)]
    if with_chart:
        chart = bars.allocation(results, advice.chosen(results))
        blocks.append(Fold(t("instance.against_alone"), [chart]))
    return [
        *blocks,
        audit.table(results),
        audit.caveats(results),
        *shares.between_rules(results),
        *shares.least_core(results),
    ]


def _terms(study: list[Results]) -> list[Block]:
    """Return the meaning of the report's own words, and of each rule that the study ran."""
    terms = Terms()
    for name in entries("term"):
        terms[t(f"term.{name}")] = t(f"meaning.{name}", limit=advice.NEARLY)
    rules = Terms()
    for method in METHODS:
        if any(method in results.rules for results in study):
            rules[method_text(method, "label")] = method_text(method, "meaning")
    return [
        Paragraph(t("page.why")),
        Fold(t("page.terms"), [terms]),
        Fold(t("page.rules"), [rules]) if rules else None,
    ]
