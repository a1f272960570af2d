"""The quick study, end to end, and its report in a browser."""

import re

import pandas as pd
import pytest
from pytest import approx

from browser import in_browser, needs_chromium
from oracle import Enumeration
from reading import charts, downloaded
from running import ROOT, read_json, snakemake
from systems import thesis

pytestmark = pytest.mark.xdist_group("quick")
PROBE = """
const hidden = page.querySelector(".tools").offsetHeight == 0;
for (const fold of all("details")) fold.open = true;
return {
  hidden,
  overflow: [375, 1280].map(overflow),
  images: all("img").filter(image => image.naturalWidth > 0).length,
  broken: all("img").filter(image => !image.naturalWidth).length,
  dead: all("a[href^='#']").filter(a => !page.getElementById(a.hash.slice(1))).length,
};"""


@pytest.mark.parametrize(
    "method", ["exact", "full_lp", "mgr", "mgrr", "nucleolus", "central", "ranges"]
)
def test_every_least_core_method_gives_the_reference_delta(quick, method):
    summary = read_json(quick / "A5_12m" / method / "summary.json")
    assert (summary["status"], summary["in_core"]) == ("optimal", True)
    deltas = [summary[key] for key in ("delta_mw", "delta_lower_mw", "delta_upper_mw")]
    assert deltas == approx([3.073087] * 3, abs=1e-4)


def test_each_summary_holds_the_smallest_advantage_of_its_allocation(quick):
    for name, plants in (("A5_12m", 5), ("A10_12m", 10)):
        truth = Enumeration(thesis(plants))
        for summary in (quick / name).glob("*/summary.json"):
            shares = pd.read_csv(summary.with_name("allocation.csv"))["allocation_mw"]
            least, found = truth.advantages(shares).min(), read_json(summary)
            assert (found["delta_mw"], shares.sum()) == approx((least, truth.total), abs=1e-4), (
                summary
            )
            assert found["in_core"] == (least > -1e-4)


def test_the_draws(quick):
    draws = pd.read_csv(quick / "A10_12m/mrr/draws.csv")
    assert list(draws["draw"]) == [*range(1, 11)] * 2
    assert (draws["delta_mw"] >= 4.966388 - 1e-5).all()  # fewer rows cannot lower δ
    assert (draws["core_violation"] <= draws["leastcore_violation"]).all()
    assert ((draws["core_violation"] > 0) == (draws["core_loss"] > 0)).all()
    counts = draws["core_violation"] * (2**10 - 2)
    assert counts.to_numpy() == approx(counts.round().to_numpy())


def test_a_second_run_does_nothing(quick):
    study = ROOT / "workflow/studies/quick.yaml"
    assert "Nothing to be done" in snakemake(quick.parents[1], "--configfile", study)


def test_the_report_is_offline_and_tells_the_results(quick):
    page = (quick / "report.html").read_text(encoding="utf-8")
    assert not re.search(r'(src|href)="(?!data:|#|results.xlsx")', page)
    assert not re.search(r"\b(nan|None|inf)\b", re.sub(r'"data:[^"]*"', "", page))
    for words in ("sustain 948.2 MW together", "δ = 4.9664 MW", "Table 2.3", "2011 computer"):
        assert words in page
    overview = downloaded(quick / "report.html", "overview")
    assert list(overview["Together (MW)"]) == approx([615.7736, 948.2452, 2346.9044], abs=1e-3)


def test_the_report_opens_with_findings_and_their_figures(quick):
    page = (quick / "report.html").read_text(encoding="utf-8")
    order = ["findings", "allocation", "sampling", "speed", "thesis", "instances", "terms", "made"]
    assert re.findall(r'<section id="(\w+)"', page) == order
    opening = page[page.index("<section") : page.index("</section>")]
    assert opening.count("<img") == 2
    assert "For <code>A5_12m</code>, use this allocation: Nucleolus" in opening
    draws = pd.read_csv(quick / "A10_12m/mrr/draws.csv")
    ratio = (
        read_json(quick / "A10_12m/exact/summary.json")["cpu_seconds"] / draws["cpu_seconds"].mean()
    )
    assert float(re.search(r"costs ([\d.]+) times a draw", opening)[1]) == approx(ratio, rel=0.05)
    outside = (draws.query("sampling == 'uniform'")["core_loss"] > 0).sum()
    assert f"Of 10 draws, {outside} fell outside the core" in opening


def test_the_first_chart_has_four_labelled_lines_and_the_timings_no_gaps(quick):
    labels = {text for text in charts(quick / "report.html")[0] if re.search("[a-z]", text)}
    lines = {"exact", "full_lp", "mgr, printed MILP", "mrr, one draw"}
    assert labels == lines | {"Players", "CPU time (s)"}
    timings = downloaded(quick / "report.html", "cpu-times").set_index("Instance")
    assert timings.notna().all(axis=None)
    solves = downloaded(quick / "report.html", "timings").groupby("Instance")["CPU time (s)"]
    assert timings["In all (s)"].to_dict() == approx(solves.sum().to_dict(), abs=1e-4)
    assert timings["Its time (s)"].to_dict() == approx(solves.max().to_dict(), abs=1e-4)


@needs_chromium
def test_the_report_reads_without_scripts_on_a_phone_and_a_desk(quick, tmp_path):
    seen = in_browser(quick / "report.html", PROBE, tmp_path, scripts=False)
    assert seen.pop("images") >= 8
    assert seen == {"hidden": True, "overflow": [0, 0], "broken": 0, "dead": 0}
