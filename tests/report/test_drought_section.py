"""What the report and the workbook say of a study's droughts."""

import re
import shutil

import openpyxl
import pandas as pd
import pytest
import yaml
from pytest import approx

from firmcore.report import droughts
from firmcore.report.page import write_report
from firmcore.report.pooling import Pooling
from firmcore.report.results import Results
from firmcore.report.shares import columns
from firmcore.runtime.files import read_csv, write_json
from firmcore.study.config import read_config
from reading import downloaded, drawn_words, words
from running import ROOT, read_json, snakemake, write_config

pytestmark = pytest.mark.xdist_group("drought_section")
PLANTS = ["Furnas", "Marimbondo", "Emborcação", "Capivara"]
# It has more plants, yet the report must open with the other. It ends within a drought.
SHORT = {"name": "short", "plants": 5, "start": "1953-01", "months": 22, "methods": ["exact"]}
SHORT |= {"initial_storage": 1, "final_storage": None}
RECORD = {"name": "record", "plants": PLANTS, "start": "record", "pooled": {"droughts": 3}}
RECORD |= {"methods": ["river_nucleolus", "pooled"]}
ONE = SHORT | {"name": "one", "plants": 2, "methods": ["pooled"]}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("droughts")
    write_config(folder, SHORT, RECORD, ONE, solver="highs")
    snakemake(folder)
    return folder / "results"


def config_of(results, **keys):
    return read_config(yaml.safe_load((results.parent / "config.yaml").read_text("utf-8")) | keys)


def shares_by_drought(results):
    table = read_csv(results / "record/pooled/by_drought.csv")
    return table.pivot(index="name", columns="drought", values="allocation_mw")


def natural_and_usual_mw(start, end):
    """Return each basin's natural energy in those months, and its usual, from the shipped files."""
    plants = pd.read_csv(ROOT / "resources/plants.csv").set_index("name").loc[PLANTS]
    flows = pd.read_csv(ROOT / "resources/inflows.csv", index_col="month")
    months = [month for month in flows.index if start <= month <= end]
    natural, usual = dict.fromkeys(plants["basin"], 0.0), dict.fromkeys(plants["basin"], 0.0)
    for plant in plants.itertuples():
        energy = plant.productivity_mw_per_m3s * flows[str(plant.station)]
        for month in months:
            natural[plant.basin] += energy[month] / len(months)
            usual[plant.basin] += energy[energy.index.str.endswith(month[-3:])].mean() / len(months)
    return pd.Series(natural), pd.Series(usual)


def test_it_opens_with_how_much_the_shares_depend_on_the_drought(results):
    text = words(results / "report.html")
    opening = text[text.index("This study asks") : text.index("The droughts, worst first")]
    shares = shares_by_drought(results)
    moved = max((shares[k] - shares[1]).abs().sum() / 2 for k in (2, 3))
    widest = max(PLANTS, key=lambda plant: shares.loc[plant].max() - shares.loc[plant].min())
    low, *_, high = sorted(shares.loc[widest])
    assert moved > 10
    for phrase in [
        "Over the whole flow record, January 1931 to December 2019, its 4 plants",
        "For record, use this allocation: River nucleolus",
        "The worst one sets them: ",
        f"another of the 3 worst droughts set them, up to {moved:,.0f} MW",
        f"{widest} is the most exposed, with anything from {low:,.0f} to {high:,.0f} MW.",
    ]:
        assert phrase in opening


def test_each_drought_has_its_months_its_severity_and_its_rivers(results):
    shown = downloaded(results / "report.html", "record-droughts")
    by_river = downloaded(results / "report.html", "record-rivers-in-droughts").set_index("River")
    stored = read_csv(results / "record/pooled/droughts.csv")
    assert list(shown["From"]) == list(stored["start"])
    firm = stored["firm_energy_mw"]
    assert list(shown["Above the worst"]) == approx(list(firm / firm.min() - 1), abs=1e-6)
    for drought, struck in zip(
        stored.itertuples(), shown["Rivers struck hardest, and what they kept"], strict=True
    ):
        natural, usual = natural_and_usual_mw(drought.start, drought.end)
        kept = natural / usual
        assert by_river[f"Drought {drought.drought}"].to_dict() == approx(kept.to_dict(), abs=1e-6)
        losers = (usual - natural)[kept < 1].sort_values(ascending=False).index
        assert struck == ", ".join(f"{river} {kept[river]:.0%}" for river in losers)


def test_the_range_stands_beside_the_recommended_share(results):
    shown = downloaded(results / "report.html", "record-shares").set_index("Player")
    recommended, lowest, highest = shown.columns[1:4]
    assert recommended == "River nucleolus (MW)"
    shares = shares_by_drought(results)
    assert shown[lowest].to_dict() == approx(shares.min(axis=1).to_dict(), abs=1e-5)
    assert shown[highest].to_dict() == approx(shares.max(axis=1).to_dict(), abs=1e-5)


def test_a_single_window_and_a_single_drought_own_up(results):
    text = words(results / "report.html")
    assert text.count("These shares belong to the months from January 1953 to October 1954.") == 2
    assert "Of the 4 droughts asked for, the months studied hold only 1" in text
    assert "Drought 1 is cut short: the months studied end with it, in October 1954" in text
    assert text.count("The choice:") == 1


MISSES = {"in_core": False, "worst_advantage_mw": -12}


@pytest.mark.parametrize(
    ("audit", "told", "untold"),
    [
        (MISSES | {"delta_lower_mw": -12}, "misses stability by 12.00 MW", "interval open"),
        (MISSES | {"delta_lower_mw": -15}, "by 12.00 to 15.00 MW.*interval open", "stable too"),
        (
            {"in_core": None, "worst_advantage_mw": 1, "delta_lower_mw": -3},
            "did not settle.*0.00 to 3.00 MW",
            "misses",
        ),
        ({"in_core": True}, "proved stable too", "misses"),
        ({"stable_on_average": True}, "is proved stable on average", "not proved"),
        ({"stable_on_average": False}, "is not proved stable on average", "is proved stable on"),
    ],
)
def test_the_choice_claims_only_what_was_proved(results, tmp_path, audit, told, untold):
    folder = shutil.copytree(results / "record", tmp_path / "record")
    write_json(folder / "pooled/summary.json", read_json(folder / "pooled/summary.json") | audit)
    stable, pooled = droughts.choice(Pooling(Results(folder, config_of(results).instances[1])))
    assert stable[0].startswith("River nucleolus answers to the worst drought. It is proved stable")
    assert re.search(told, " ".join(pooled))
    assert untold not in " ".join(pooled)


def test_the_worst_drought_is_said_to_set_only_shares_that_it_does_set(results, tmp_path):
    folder = shutil.copytree(results / "record", tmp_path / "record")
    settings = config_of(results).instances[1]
    pooled_alone = Results(folder, settings.model_copy(update={"methods": ["pooled"]}))
    assert "The worst one sets them" not in " ".join(droughts.caution(pooled_alone))

    energy = read_json(folder / "firm_energy.json")
    energy["firm_energy_mw"] -= 1  # as if an end condition held it below the worst drought's
    write_json(folder / "firm_energy.json", energy)
    held_down = Results(folder, settings)
    assert "The worst one sets them" not in " ".join(droughts.caution(held_down))
    stable, _ = droughts.choice(Pooling(held_down))
    assert "need not be the worst drought" in stable[0]


def test_unfinished_droughts_are_marked_as_estimates(results, tmp_path):
    folder = shutil.copytree(results / "record", tmp_path / "record")
    summary = read_json(folder / "pooled/summary.json")
    write_json(folder / "pooled/summary.json", summary | {"estimate": True})
    unfinished = Results(folder, config_of(results).instances[1])
    assert "are estimates" in droughts.caution(unfinished)[-1]
    assert "Lowest over the droughts (MW) (estimate)" in columns(unfinished, ["river_nucleolus"])


def test_the_workbook_has_the_droughts(results):
    book = openpyxl.load_workbook(results / "results.xlsx")
    sheets = {s.title: pd.DataFrame(list(s.values)[1:], None, next(s.values)) for s in book}
    found = sheets["Droughts"].set_index(["Instance", "Drought"])
    assert list(found.loc["one", 1][["To", "Cut short"]]) == ["1954-10", "yes"]
    shares = sheets["Shares by drought"].query("Instance == 'record'").set_index("Player")
    assert shares["Drought 3 (MW)"].to_dict() == approx(shares_by_drought(results)[3].to_dict())
    rivers = sheets["Rivers by drought"].query("Instance == 'record' and Drought == 2")
    natural, usual = natural_and_usual_mw(*found.loc["record", 2][["From", "To"]])
    rivers = rivers.set_index("River")
    assert rivers["Natural energy (MW)"].to_dict() == approx(natural.to_dict())
    assert rivers["Usual in those months (MW)"].to_dict() == approx(usual.to_dict())
    assert "Lowest over the droughts (MW)" in sheets["2 record"]


def test_the_droughts_are_told_in_portuguese(results, tmp_path):
    page = shutil.copytree(results, tmp_path / "results") / "report.html"
    write_report(page, config_of(results, language="pt"))
    text = words(page) + drawn_words(page)
    for phrase in ("As parcelas dependem da seca", "Faixa entre as secas", "1954-10, inacabada"):
        assert phrase in text
    assert not re.search(r"\b(the|of|and|by|with|droughts?|nan|None)\b", text)
