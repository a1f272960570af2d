"""Assemble the report."""

from pathlib import Path
from urllib.parse import quote

import jinja2

from firmcore.methods import METHODS
from firmcore.paths import ROOT
from firmcore.report import (
    advice,
    checks,
    compare,
    findings,
    instance,
    sampled,
    shares,
    speed,
    thesis,
)
from firmcore.report.blocks import Block, Paragraph, Terms
from firmcore.report.drawing import set_style
from firmcore.report.language import entries, language, locale, number, t
from firmcore.report.results import Results, method_text
from firmcore.report.workbook import write_workbook
from firmcore.runtime.files import write_text
from firmcore.study.config import Config


def write_report(path: Path, config: Config) -> None:
    """And the workbook beside it."""
    set_style()
    named = {each.name: Results(path.parent / each.name, each) for each in config.instances}
    study = list(named.values())
    pairs = [compare.Pair(named[old], named[new], both) for old, new, both in config.comparisons]
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ROOT / "report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {"t": t, "number": number}
    with language(config.language):
        page = templates.get_template("report.html.j2").render(
            sections=_sections(study, pairs, config),
            names=list(named),
            tag=str(locale()).replace("_", "-"),
            workbook=quote(config.workbook),
        )
        write_workbook(path.with_name(config.workbook), study, pairs)
    write_text(path, page)


def _sections(
    study: list[Results], pairs: list[compare.Pair], config: Config
) -> dict[str, list[Block]]:
    """In order, by their keys in the catalogue."""
    cases, sampling = thesis.matches(study), sampled.section(study)
    lead = None if sampling else findings.leading(study)
    sections = {
        "findings": findings.section(study, pairs, cases),
        "allocation": _allocation(lead) if lead else [],
        "compare": compare.section(pairs),
        "sampling": sampling,
        "speed": speed.section(study, with_figure=not sampling),
        "thesis": thesis.section(cases),
        "instances": instance.section(study, lead),
        "terms": _terms(study),
        "made": checks.section(study, config),
    }
    return {key: blocks for key, blocks in sections.items() if blocks}


def _allocation(results: Results) -> list[Block]:
    audit: list[Block] = [advice.audit(results), advice.caveats(results)]
    return [*audit, shares.table(results, folded=False), *instance.least_core(results)]


def _terms(study: list[Results]) -> list[Block]:
    terms = Terms((t(f"term.{k}"), t(f"meaning.{k}", limit=advice.NEARLY)) for k in entries("term"))
    used = [method for method in METHODS if any(method in results.rules for results in study)]
    rules = {method_text(method, "label"): method_text(method, "meaning") for method in used}
    return [
        Paragraph(t("page.why")),
        terms,
        Paragraph(t("page.rules") if rules else None),
        Terms(rules),
    ]
