"""The quick study, end to end, and its report in a browser."""

import base64
import io
import json
import os
import re
import shutil
import subprocess

import pandas as pd
import pytest
from pytest import approx

from oracle import Enumeration
from running import ROOT, read_json, snakemake
from systems import thesis

pytestmark = pytest.mark.xdist_group("quick")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
PROBE = """<iframe src="{page}" width="{width}" height="800"></iframe><pre></pre><script>
onload = () => {{
  const page = frames[0].document, all = selector => [...page.querySelectorAll(selector)];
  document.querySelector("pre").textContent = JSON.stringify({{
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    images: all("img").filter(image => image.naturalWidth > 0).length,
    broken: all("img").filter(image => !image.naturalWidth).length,
    dead: all("a[href^='#']").filter(a => !page.getElementById(a.hash.slice(1))).length,
  }});
}};</script>"""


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
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert not re.search(r"\b(nan|None|inf)\b", re.sub(r'"data:[^"]*"', "", page))
    for words in ("sustain 2,346.9 MW together", "δ = 4.9664 MW", "Table 2.3", "2011 computer"):
        assert words in page
    download = re.search(r'download="overview.csv" href="data:text/csv;base64,([^"]+)', page)[1]
    overview = pd.read_csv(io.BytesIO(base64.b64decode(download)))
    assert list(overview["Together (MW)"]) == approx([615.7736, 948.2452, 2346.9044], abs=1e-3)


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
@pytest.mark.parametrize("width", [375, 1280])
def test_the_report_fits_a_browser_window(quick, width, tmp_path):
    probe = tmp_path / "probe.html"
    probe.write_text(PROBE.format(page=(quick / "report.html").as_uri(), width=width))
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom "
    flags += "--disable-background-networking --disable-component-update "
    flags += "--allow-file-access-from-files" + " --no-sandbox" * (os.geteuid() == 0)
    command = [CHROMIUM, *flags.split(), f"--user-data-dir={tmp_path}/profile", probe.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    seen = json.loads(re.search(r"<pre>(.*)</pre>", dom)[1])
    assert seen.pop("images") >= 8
    assert seen == {"overflow": 0, "broken": 0, "dead": 0}
