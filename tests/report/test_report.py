"""What the report concludes, its comparisons and workbook, and what a reader can do in it."""

import base64
import re
import shutil

import openpyxl
import pandas as pd
import pytest
import yaml
from pytest import approx

from browser import in_browser, needs_chromium
from firmcore import __version__
from firmcore.api import load_game
from firmcore.errors import InputError
from firmcore.report import advice, audit, checks, findings, made, proposed, proposed_table
from firmcore.report.language import catalogue
from firmcore.report.page import write_report
from firmcore.report.results import Results, delta_text
from firmcore.report.window import ends_at_floor
from firmcore.runtime.files import read_csv, write_json
from firmcore.study.config import read_config
from reading import drawn_words, words
from running import ROOT, instance, planned, read_json, snakemake, write_config

pytestmark = pytest.mark.xdist_group("report")
ODD = {"Camargos": '<img src=x onerror="document.title=1">', "Itutinga": "=SUM(1) & $x^$"}
# One plant leaves and many enter. The second name is one that the release did not reserve.
OLD = instance(
    "old", plants=[1, 2, "Furnas", "Emborcação", "Capivara"], methods=["exact", "nucleolus"]
)
NEW = instance("results.xlsx", plants=22, methods=["exact"], final_storage=None, months=24)
STUDY = {"plant_table": "plants.csv", "compare": [["old", "results.xlsx"]], "solver": "highs"}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A folder with a study's results, and what its run printed."""
    folder = tmp_path_factory.mktemp("report")
    pd.read_csv(ROOT / "resources/plants.csv").replace(ODD).to_csv(
        folder / "plants.csv", index=False
    )
    write_config(folder, OLD, NEW, **STUDY)
    (folder / "printed.txt").write_text(snakemake(folder))
    return folder


def config_of(folder, **keys):
    return read_config(yaml.safe_load((folder / "config.yaml").read_text("utf-8")) | keys)


@pytest.fixture(scope="module")
def portuguese(study, tmp_path_factory):
    results = shutil.copytree(study / "results", tmp_path_factory.mktemp("pt") / "results")
    write_report(results / "report.html", config_of(study, language="pt"))
    return results / "report.html"


def shares(study, name, method="exact"):
    return read_csv(study / f"results/{name}/{method}/allocation.csv").set_index("id")


def test_a_run_ends_with_the_reports_path(study):
    last = (study / "printed.txt").read_text().splitlines()[-1]
    assert last == f"firmcore: the report is {study.resolve()}/results/report.html"


def test_the_language_reruns_only_the_report(study):
    write_config(study, OLD, NEW, **STUDY, language="pt")
    jobs = planned(study)
    write_config(study, OLD, NEW, **STUDY)
    assert jobs == {"report": 1}


def test_players_enter_and_leave_a_comparison(study):
    table = read_csv(study / "results/comparisons.csv").set_index("id")
    old, new = (shares(study, name)["allocation_mw"] for name in ("old", "results.xlsx"))
    assert set(table.index) == {*old.index, *new.index}
    assert table[["before", "after", "method", "unique"]].drop_duplicates().to_numpy().tolist() == [
        ["old", "results.xlsx", "exact", False]
    ]
    for player, row in table.iterrows():
        assert row["change_mw"] == approx(new.get(player, 0) - old.get(player, 0))
        assert pd.isna(row["before_mw"]) == (player not in old)
        assert pd.isna(row["after_mw"]) == (player not in new)
    text = words(study / "results/report.html")
    for phrase in [
        f"firm energy rises by {new.sum() - old.sum():,.1f} MW",
        "differ in these settings: plants, months and final_storage.",
        "18 players enter",
        "1 player leaves",
        "In results.xlsx the critical period reaches the last month studied",
        "a change under it may mean nothing",
    ]:
        assert phrase in text


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"compare": [["a", "bb"]]}, "compare: there is no instance 'bb'. Did you mean 'b'?"),
        ({"compare": ["a", "b"]}, "compare: ['a', 'b'] is not allowed. It must be a list of [bef"),
        ({"compare": [["a", "a"]]}, "compare: 'a' is paired with itself"),
        ({"compare": [["a", "b"], ["a", "b"]]}, "compare: [a, b] stands twice"),
        ({"compare": [["a", "b"]]}, "'comparisons.csv': this name is taken"),
        ({"language": "pt-BR"}, "language: 'pt-BR' is not allowed"),
    ],
)
def test_bad_keys_are_named(keys, message):
    third = "comparisons.csv" if "taken" in message else "c"
    raw = {"instances": [instance(name) for name in ("a", "b", third)]}
    read_config(raw)
    with pytest.raises(InputError, match=re.escape(message)):
        read_config(raw | keys)


def test_the_workbook_has_numbers_and_text(study):
    book = openpyxl.load_workbook(study / "results/results (workbook).xlsx")
    assert book.sheetnames == ["Overview", "Audits", "Comparisons", "1 old", "2 results.xlsx"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    sheets = {s.title: pd.DataFrame(list(s.values)[1:], None, next(s.values)) for s in book}
    truth = shares(study, "old", "nucleolus")
    assert list(sheets["1 old"]["Id"]) == list(truth.index)
    assert list(sheets["1 old"]["Player"])[:2] == list(ODD.values())
    assert list(sheets["1 old"]["Nucleolus (MW)"]) == approx(list(truth["allocation_mw"]))
    assert list(sheets["Audits"]["Unique"]) == ["no", "yes", "no"]
    totals = sheets["Overview"]["Together (MW)"]
    assert sheets["Comparisons"]["Change (MW)"].sum() == approx(totals[1] - totals[0])


def test_the_portuguese_report_has_no_english_and_decimal_commas(study, portuguese):
    page, text = portuguese.read_text("utf-8"), words(portuguese)
    total = shares(study, "results.xlsx")["allocation_mw"].sum()
    assert f"sustentam juntas {total:_.1f} MW".replace(".", ",").replace("_", ".") in text
    text += drawn_words(portuguese)
    assert "Energia armazenada" in text
    assert not re.search(r"\b(the|of|and|by|with|players?|energy|nan|None)\b", text)
    assert not re.search(
        r"\d\.\d\d?(%| MW)|\b0\.\d+\b(?!\.)", re.sub(r"Versões.*?inewave", "", text)
    )
    download = re.search(r'download="overview.csv" href="data:text/csv;base64,([^"]+)', page)[1]
    assert f";{int(total)}," in base64.b64decode(download).decode()
    book = openpyxl.load_workbook(portuguese.with_name("results (workbook).xlsx"))
    assert book.sheetnames[0] == catalogue("pt")["sheet"]["overview"]


def test_the_end_condition_is_blamed_only_where_a_free_end_gives_more(study, monkeypatch):
    monkeypatch.chdir(study)
    blamed = []
    for settings in config_of(study).instances:
        results = Results(study / "results" / settings.name, settings)
        data = settings.model_dump(include={"plants", "plant_table", "start", "months"})
        blamed.append(ends_at_floor(results))
        assert blamed[-1] == (load_game(**data, final_storage=None).total_mw > results.total_mw + 1)
    assert blamed == [True, False]
    assert "because the reservoirs must end 80% full" in words(study / "results/report.html")


def rewritten(study, folder, about=None, which=0, **methods):
    """An instance, as if it had run these methods and they had proved these things."""
    settings = config_of(study).instances[which]
    source = study / "results" / settings.name
    shutil.copytree(source, folder, dirs_exist_ok=True)
    for method, changes in methods.items():
        shutil.copytree(source / "exact", folder / method, dirs_exist_ok=True)
        summary = read_json(source / "exact/summary.json") | {"method": method} | changes
        write_json(folder / method / "summary.json", summary)
    write_json(folder / "checks.json", read_json(source / "checks.json") | (about or {}))
    return Results(folder, settings.model_copy(update={"methods": list(methods)}))


def short_by(least, most=None, **more):
    proved = {"worst_advantage_mw": -least, "delta_lower_mw": -(most or least)}
    return proved | {"in_core": False} | more


GAP = {"status": "within_gap", "gap_mw": 1, "delta_lower_mw": 0, "delta_upper_mw": 0.25}
OPEN = short_by(0, 0.5, in_core=None, status="within_gap")


@pytest.mark.parametrize(
    ("methods", "use", "why"),
    [
        ({"exact": {}, "central": {}, "nucleolus": {}}, "nucleolus", "It is unique"),
        ({"exact": GAP, "nucleolus": GAP, "river_nucleolus": GAP}, "river_nucleolus", "is unique"),
        ({"exact": GAP, "river_nucleolus": OPEN}, "exact", "one of many"),
        ({"exact": {}, "critical_period": short_by(0.1)}, "exact", "add nucleolus"),
        ({"marginal": short_by(2), "last_addition": short_by(1, 9)}, "marginal", "None of the"),
        ({"proposed": short_by(0, excess_mw=50), "marginal": short_by(2)}, "marginal", "2.00 MW"),
    ],
)
def test_the_allocation_to_use(study, tmp_path, methods, use, why):
    results = rewritten(study, tmp_path, **methods)
    assert advice.chosen(results) == use
    assert why in " ".join(advice.recommendation(results))


def test_verdicts_give_sizes(study, tmp_path):
    rules = {"marginal": short_by(0.4), "shapley": short_by(30), "river_nucleolus": OPEN}
    rules["last_addition"] = short_by(0.4, 50, status="time_limit")
    nearly, unstable, unsettled = audit.stability(rewritten(study, tmp_path, **rules))
    assert re.fullmatch("Nearly stable.*: Marginal by 0.40 MW.", nearly)
    assert unstable.endswith("Shapley by 30.00 MW and Last addition by 0.40 to 50.00 MW.")
    assert re.fullmatch("Not settled.*: River nucleolus by 0.00 to 0.50 MW.", unsettled)
    (large,) = audit.stability(rewritten(study, tmp_path, shapley=short_by(1327.6, 1339.2)))
    assert large.endswith("Shapley by 1,327 to 1,340 MW.")


def test_a_gap_is_neither_optimal_nor_a_time_limit(study, tmp_path):
    central = {"selection_level_mw": 0, "target": "critical_period", "moved_mw": 12}
    nucleolus = GAP | {"solution": "nucleolus"}
    results = rewritten(study, tmp_path, exact=GAP, central=GAP | central, nucleolus=nucleolus)
    assert delta_text(results.solution) == "0.0000 to 0.2500 (within gap)"
    text = repr([findings.section([results], [], []), audit.caveats(results)])
    assert not re.search("optimal|time limit|out of time|It is unique|No sharing gives", text)
    for phrase in ("interval of 0.0000 to 0.2500", "proved lower bound", "is not unique", "12.0"):
        assert phrase in text


@pytest.mark.parametrize(("upper_mw", "status"), [(0.25, "within gap"), (1.25, "time limit")])
def test_delta_may_reach_its_gap_before_a_selection_times_out(study, tmp_path, upper_mw, status):
    central = GAP | {"status": "time_limit", "delta_upper_mw": upper_mw}
    results = rewritten(study, tmp_path, central=central)
    assert delta_text(results.solution) == f"0.0000 to {upper_mw:.4f} ({status})"
    text = repr(findings.section([results], [], []))
    assert ("δ stopped at its time limit" in text) == (status == "time limit")
    assert "Central (time limit)" in text


def test_it_says_how_much_of_a_large_bound_was_checked(study, tmp_path, monkeypatch):
    monkeypatch.setattr(checks, "MAX_WHOLE_PLANT_MONTHS", 10)
    rivers = {"exact": {"rivers": 3, "rivers_confirmed": 2, "players": 9, "players_confirmed": 4}}
    results = rewritten(study, tmp_path, {"rivers": rivers}, exact={}, marginal={})
    assert "2 of 3 rivers. The rest relies" in checks.confirmation(results, "exact")
    assert "search alone" in checks.confirmation(results, "marginal")
    assert "both sides" not in repr(checks.blocks([results]))

    rivers["exact"] |= {"not_tried": ["6"], "out_of_time": ["61"]}
    about = {"rivers": rivers, "values_from_both_sides": True, "slow_river_check_s": 0}
    results = rewritten(study, tmp_path, about, exact={})
    by_id = shares(study, "old")["allocation_mw"]
    part = by_id["24"] / by_id.sum()  # Emborcação is alone on the Paranaíba
    assert f"the proof for {part:.0%} of the firm energy" in checks.confirmation(results, "exact")
    left_out = "too large for it: Grande. It ran out of time on: Paranapanema. The rest"
    assert left_out in checks.confirmation(results, "exact")
    for phrase in ("In old each value was checked from both sides", "slow_river_check_s"):
        assert phrase in repr(checks.blocks([results]))


def test_the_page_opens_with_the_study_its_answer_and_its_window(study):
    text = words(study / "results/report.html")
    opening = text[text.index("This study asks") : text.index("not an official calculation")]
    total = shares(study, "results.xlsx")["allocation_mw"].sum()
    alone = read_csv(study / "results/results.xlsx/standalone.csv")["standalone_mw"].sum()
    for phrase in [
        "Of its 2 cases, or instances, with 5 to 22 plants, the main one is results.xlsx.",
        f"From January 1952 to December 1953, its 22 plants sustain {total:,.1f} MW together.",
        f"Apart they would sustain only {alone:,.1f} MW,",
        "use this allocation: Least core",
        "These shares belong to the months from January 1952 to December 1953.",
        "start: record and the method pooled",
    ]:
        assert phrase in opening


def test_it_says_who_would_leave_under_proposed_shares(study, tmp_path):
    blocked = short_by(7, worst_coalition=["6", "24"], proposed_filled=["1", "6"])
    results = rewritten(study, tmp_path, proposed=blocked)
    receives = shares(study, "old")["allocation_mw"][["6", "24"]].sum()
    verdict, leaves = proposed.finding(results)
    assert "the proposed shares are not stable" in verdict
    assert leaves == "A group of 2 of the 5 players would gain 7.00 MW by leaving."
    assert leaves in findings.section([results], [], [])[4]
    sums, names, stand_in, proof = proposed.who_would_leave(results)
    assert sums.startswith(f"It receives {receives:,.1f} MW, and would sustain {receives + 7:,.1f}")
    assert names.endswith(" Furnas and Emborcação.")
    assert stand_in.startswith("One of its members has no share in the table")
    assert proof.startswith("It is proved that no other group gains more")
    table = proposed.section([results])[3].data.set_index("Player")
    would_leave = table.index[table["In the group that would leave"] == "yes"]
    assert set(would_leave) == {"Furnas", "Emborcação"}

    unfinished = rewritten(study, tmp_path, proposed=blocked | short_by(7, 9))
    assert proposed.who_would_leave(unfinished)[-1].endswith("proved to gain 7.00 to 9.00 MW.")

    stable = rewritten(study, tmp_path, proposed={})
    assert proposed.who_would_leave(stable) == []
    assert "proved stable" in proposed.finding(stable)[0]


def test_the_first_screen_says_how_the_table_was_scaled_and_filled(study, tmp_path):
    audited = shares(study, "old")["allocation_mw"]
    given = {"proposed_total_mw": 2 * audited.drop(["1", "6"]).sum(), "proposed_filled": ["1", "6"]}
    scaled, filled = proposed_table.in_brief(rewritten(study, tmp_path, proposed=given))
    assert "multiplied by 0.500 " in scaled
    assert filled.startswith("The 2 players that the table lacks")
    assert filled.endswith(f"{audited[['1', '6']].sum():,.0f} MW in all.")
    assert proposed_table.in_brief(rewritten(study, tmp_path, proposed={})) == []


def test_a_share_above_a_plants_greatest_output_is_named(study, tmp_path):
    audited = shares(study, "old")["allocation_mw"]
    plants = read_csv(study / "results/old/plants.csv").set_index("id")
    output_mw = (plants["productivity_mw_per_m3s"] * plants["max_turbine_m3s"])["6"]
    for factor, is_named in [(1.01, True), (0.99, False)]:
        given_mw = audited.sum() * factor * output_mw / audited["6"]
        results = rewritten(study, tmp_path, proposed={"proposed_total_mw": given_mw})
        warning = f"Furnas ({factor * output_mw:,.1f} against {output_mw:,.1f} MW)"
        assert (warning in " ".join(proposed.section([results])[2])) == is_named
    assert proposed_table.above_output(["a pure reservoir"], [5.0], [0.0]) == []


def test_the_findings_give_the_verdict_on_proposed_shares_in_every_instance(study, tmp_path):
    lead = rewritten(study, tmp_path / "lead", which=1, exact={})
    other = rewritten(study, tmp_path / "other", proposed=short_by(7, worst_coalition=["6", "24"]))
    assert "2 of the 5 players would gain 7.00 MW" in repr(findings.section([lead, other], [], []))


def with_moved_shares(folder, method, change_mw):
    table = read_csv(folder / method / "allocation.csv")
    table["allocation_mw"] += change_mw
    table.to_csv(folder / method / "allocation.csv", index=False)


def test_the_first_screen_says_how_far_other_stable_rules_are(study, tmp_path):
    rules = {"nucleolus": {}, "marginal": short_by(0.1), "shapley": short_by(30)}
    results = rewritten(study, tmp_path, **rules)
    with_moved_shares(tmp_path, "marginal", [3, 4, -7, 0, 0])
    with_moved_shares(tmp_path, "shapley", [0, 0, -90, 90, 0])
    told = findings.section([results], [], [])[3]
    assert "or nearly so, with other shares: “Marginal” would move 7 MW." in told[-2]

    results = rewritten(study, tmp_path, **rules)
    with_moved_shares(tmp_path, "shapley", [0, 0, -90, 90, 0])
    assert "Other rules" not in repr(findings.section([results], [], [])[3])


def test_a_correction_that_ran_out_of_time_is_not_called_the_least(study, tmp_path):
    central = {"target": "proposed", "moved_mw": 12, "status": "time_limit"}
    central |= {"distance_mw": 5, "distance_lower_mw": 4}
    results = rewritten(study, tmp_path, proposed=short_by(7), central=central)
    table = read_csv(tmp_path / "central/allocation.csv")
    table.assign(proportional_mw=1).to_csv(tmp_path / "central/allocation.csv", index=False)
    _, change, _, _, small_print = proposed.section([results])
    assert change[0] == "A correction, not proved to be the smallest."
    assert "No stable sharing moves less than the 7.00 MW that the group lacks." in change
    assert "scores 5.0, and the least score is proved to be 4.0 or more" in small_print[0]


@pytest.mark.parametrize("delta_mw", [0, 3])
def test_the_least_change_is_so_called_only_where_delta_is_zero(study, tmp_path, delta_mw):
    central = {"target": "proposed", "moved_mw": 12, "delta_lower_mw": delta_mw}
    results = rewritten(study, tmp_path, central=central)
    table = read_csv(tmp_path / "central/allocation.csv")
    table["proportional_mw"] = table["allocation_mw"] + [0, 0, -12, 12, 0]
    table.to_csv(tmp_path / "central/allocation.csv", index=False)
    told = " ".join(proposed.least_change(results))
    assert "first scaled to the firm energy" in told
    assert "moves 12.0 MW between players. Furnas gains most, 12.0 MW." in told
    assert ("The least change" in told) == (delta_mw == 0)
    assert ("Stability alone asks less" in told) == (delta_mw > 0)


def test_a_large_group_that_would_leave_is_told_by_its_rivers(study, tmp_path):
    plants = read_csv(study / "results/results.xlsx/plants.csv")
    ids = {river: list(own["id"]) for river, own in plants.groupby("basin")}
    assert {river: len(own) for river, own in ids.items()} == {"Grande": 15, "Paranaíba": 7}
    members = ids["Paranaíba"] + ids["Grande"][:4]
    results = rewritten(study, tmp_path, which=1, proposed=short_by(7, worst_coalition=members))
    told = proposed.who_would_leave(results)
    by_share = shares(study, "results.xlsx").loc[members].sort_values("allocation_mw")
    assert f"Its largest members are {by_share['name'].iloc[-1]}, " in told[1]
    others = shares(study, "results.xlsx").drop(members).sort_values("allocation_mw")
    assert f"The largest outside it are {others['name'].iloc[-1]}, " in told[2]
    assert told[3] == "It has every plant of these rivers: Paranaíba."
    assert told[4] == "It has some plants of: Grande (4 of 15)."

    members = ids["Grande"][:10]
    results = rewritten(study, tmp_path, which=1, proposed=short_by(7, worst_coalition=members))
    told = proposed.who_would_leave(results)
    assert told[3:5] == ["It has some plants of: Grande (10 of 15).", "It has none of: Paranaíba."]


@pytest.mark.parametrize(
    ("stored", "told"),
    [
        (__version__, "The same version made the results."),
        ("0.1.7", "The results of old were made by firmcore 0.1.7."),
        (None, "made by an earlier release, which did not record its version."),
    ],
)
def test_it_names_its_version_and_that_of_the_results(study, tmp_path, stored, told):
    results = rewritten(study, tmp_path, exact={})
    about = read_json(tmp_path / "instance.json")
    assert about.pop("version") == __version__
    write_json(tmp_path / "instance.json", about | ({"version": stored} if stored else {}))
    wrote, made_by, _ = made.section([results], config_of(study), [])[0]
    assert wrote == f"firmcore {__version__} wrote this report."
    assert made_by.endswith(told)


INTERACT = """
const find = query => {
  const box = page.getElementById("find");
  box.value = query;
  box.dispatchEvent(new Event("input"));
  return all("#found tbody tr").map(row => texts(row.cells));
};
const table = page.querySelector("#allocation [data-find]").closest("table");
const sorted = column => {
  table.tHead.rows[0].cells[column].querySelector("button").click();
  return texts(table.querySelectorAll("td:first-child"));
};
const seen = {falling: sorted(3), rising: sorted(3), named: sorted(0), title: page.title};
for (const query of ["EMBORCACAO", "usina agua vermelha", "<img", "2", "Atlantis", ""]) {
  seen[query] = find(query);
  seen.markup ||= all("main img:not(figure img)").length;
}
find("Furnas");
seen.answers = texts(all("#found b"));
seen.notes = all("#found .note").length;
all("nav .instance a")[0].click();
seen.opened = all("details[open]").map(fold => fold.id);
page.getElementById("open-all").click();
return {...seen, closed: all("details:not([open])").length, overflow: overflow(375)};
"""


@needs_chromium
def test_sorting_and_searching_in_a_browser(study, portuguese, tmp_path):
    seen = in_browser(portuguese, INTERACT, tmp_path)
    new = shares(study, "results.xlsx").set_index("name")["allocation_mw"]
    old = shares(study, "old", "nucleolus").set_index("name")["allocation_mw"]
    assert new.max() > 1000  # so that 1.000,00 must sort above 999,00
    assert seen["rising"] == seen["falling"][::-1] == list(new.sort_values().index)
    names = seen["named"]
    assert names.index("Água Vermelha") < names.index("Caconde") < names.index("Furnas")
    large, small = seen["EMBORCACAO"]
    assert (large[0], small[0]) == ("Emborcação", "Emborcação")
    shown = [float(text.replace(".", "").replace(",", ".")) for text in (large[3], small[2])]
    assert shown == approx([new["Emborcação"], old["Emborcação"]], abs=0.005)
    assert [row[0] for row in seen["usina agua vermelha"]] == ["Água Vermelha"]
    assert [row[0] for row in seen["<img"]] == [ODD["Camargos"]] * 2
    assert [row[0] for row in seen["2"]] == [ODD["Itutinga"]] * 2
    assert seen["Atlantis"] == seen[""] == []
    stressed = [float(text.replace(".", "").replace(",", ".")) for text in seen["answers"]]
    assert stressed == approx([new["Furnas"], old["Furnas"]], abs=0.005)
    assert seen["notes"] == 2
    assert seen["opened"] == ["instance-old"]
    assert seen["title"].startswith("Rateio")
    assert (seen["markup"], seen["closed"], seen["overflow"]) == (0, 0, 0)
