"""`firmcore init --deck`: from a deck and a table of shares to a study, and to its report."""

import base64
import io
import re

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

from decks import FLOWS, LOWER, UPPER, Plant, deck_files, dger, history, saved, zipped
from firmcore.cli import main
from firmcore.study.config import read_config
from firmcore.study.plan import Study
from running import ROOT, read_json, snakemake

AWKWARD = 'São João\'s "{deck}" #1: 100%'
NEW = Plant(3, "NOVA", 3, volumes=(50, 50), regulation=b"D")
TABLE = "id,name,garantia_fisica_mw\n1,ALTO,90\n2,BAIXO,110\n9,ANTIGA,5\n"


def deck(years=26):
    """Three plants on two rivers, with flows from 1931 that are lowest in 1953."""
    year = np.column_stack([FLOWS[:12], np.roll(FLOWS[:12, 0], 5)])
    wetness = 1 + np.abs(np.arange(years) - 22) % 7 / 10
    flows = np.vstack([year * factor for factor in wetness]).round()
    return deck_files((UPPER, LOWER, NEW), dger=dger()) | {"vazoes.dat": history(flows)}


def init(*words):
    main(["init", *map(str, words)])


def checked_config(folder, monkeypatch):
    """The study's config, once it has passed all that is checked before a run."""
    monkeypatch.chdir(folder)
    config = read_config(yaml.safe_load((folder / "config.yaml").read_text(encoding="utf-8")))
    assert Study(config).faults() == {}
    return config


def said(capsys):
    return " ".join(capsys.readouterr().out.split())


def test_a_downloaded_deck_and_a_partial_table_give_the_report(tmp_path, monkeypatch, capsys):
    archive = zipped({"NW202601.zip": zipped(deck())})
    saved(tmp_path, {f"{AWKWARD}.zip": archive, f"{AWKWARD}.csv": TABLE.encode()})
    monkeypatch.chdir(tmp_path)
    init(AWKWARD, "--deck", f"{AWKWARD}.zip", "--proposed", f"{AWKWARD}.csv")
    output = said(capsys)
    assert "3 plants share" in output
    assert "January 1931 to December 1956: 312 months" in output
    assert "no data for these: the deck's modifications" in output
    assert "unless you add its own: NOVA (3)." in output
    assert "were left out: ANTIGA (9)." in output
    for suffix in ("zip", "csv"):  # the study needs neither
        (tmp_path / f"{AWKWARD}.{suffix}").unlink()

    study = tmp_path / AWKWARD
    snakemake(study, root=study)
    results = study / "results/whole_record"
    shares = {
        method: pd.read_csv(results / method / "allocation.csv", index_col="id")
        for method in ("proposed", "critical_period", "central")
    }
    stand_in = shares["critical_period"]["allocation_mw"]
    rest = stand_in[1] + stand_in[2]
    expected = {1: 0.45 * rest, 2: 0.55 * rest, 3: stand_in[3]}
    assert stand_in[3] > 1
    assert shares["proposed"]["allocation_mw"].to_dict() == approx(expected)
    assert shares["central"]["proportional_mw"].to_dict() == approx(expected)
    for method in ("proposed", "central"):
        summary = read_json(results / method / "summary.json")
        assert summary["proposed_filled"] == ["3"]
        assert summary["proposed_left_out"] == ["ANTIGA (9)"]
    assert read_json(results / "central/summary.json")["in_core"]
    assert (study / "results/comparisons.csv").exists()
    report = (study / "results/report.html").read_text(encoding="utf-8")
    assert "takes the critical-period share: NOVA." in report
    assert "were left out: ANTIGA (9)." in report
    assert f"summed to 200.0 MW, and were scaled to {rest:.1f} MW" in report
    assert "In <code>official_drought</code>, the proposed shares" in report

    download = re.search(r'"whole_record-proposed.csv" href="data:text/csv;base64,([^"]+)', report)
    table = pd.read_csv(io.BytesIO(base64.b64decode(download[1])), index_col="Player")
    assert table["In the table (MW)"].dropna().to_dict() == approx({"ALTO": 90, "BAIXO": 110})
    central = shares["central"].set_index("name")["allocation_mw"]
    audited = shares["proposed"].set_index("name")["allocation_mw"]
    assert table["Change (MW)"].to_dict() == approx((central - audited).to_dict(), abs=1e-9)


@pytest.mark.parametrize("language", ["en", "pt"])
def test_the_study_is_the_shipped_national_one(language, tmp_path, monkeypatch):
    source = saved(tmp_path / "deck\n\x85: [", deck() | {"pmo.dat": b"not needed"})
    init(tmp_path / "study", "--deck", source, "--language", language)
    config = checked_config(tmp_path / "study", monkeypatch)
    shipped = (ROOT / "workflow/studies/brazil_record.yaml").read_text(encoding="utf-8")
    model = read_config(yaml.safe_load(shipped))
    others = {"deck", "plant_table", "inflow_table", "loss_table", "head_table", "time_limit_s"}
    for written, wanted in zip(config.instances, model.instances, strict=True):
        assert written.model_dump(exclude=others) == wanted.model_dump(exclude=others)
    assert (config.compare, config.language) == (model.compare, language)
    assert {path.name for path in (tmp_path / "study/data/deck").iterdir()} == set(deck())
    text = (tmp_path / "study/config.yaml").read_text(encoding="utf-8")
    assert ("período crítico" in text) == (language == "pt")


def test_a_record_that_ends_too_soon_has_no_official_period(tmp_path, monkeypatch, capsys):
    init(tmp_path / "study", "--deck", saved(tmp_path / "deck", deck(years=25)))
    assert "They do not cover the official critical period" in said(capsys)
    config = checked_config(tmp_path / "study", monkeypatch)
    assert [instance.name for instance in config.instances] == ["whole_record"]
    assert config.compare == []


def test_the_last_publication_in_a_folder_is_copied_and_named(tmp_path, monkeypatch, capsys):
    last = zipped(deck())
    saved(tmp_path / "decks", {"NW.zip": zipped(deck(years=3)), "NW_2aPublicacao.zip": last})
    init(tmp_path / "study", "--deck", tmp_path / "decks")
    assert "The last publication, NW_2aPublicacao.zip, was read" in said(capsys)
    assert (tmp_path / "study/data/deck.zip").read_bytes() == last
    checked_config(tmp_path / "study", monkeypatch)


def test_a_share_above_a_plants_greatest_output_is_queried(tmp_path, capsys):
    (tmp_path / "shares.csv").write_text("id,allocation_mw\n1,0.1\n2,90000\n")
    source = saved(tmp_path / "deck", deck())
    init(tmp_path / "study", "--deck", source, "--proposed", tmp_path / "shares.csv")
    assert "more than their greatest output: BAIXO (90,000.0 against " in said(capsys)


def test_a_workbook_of_shares_under_other_names_is_queried(tmp_path, monkeypatch, capsys):
    table = pd.DataFrame({"id": [1, 2, 3], "name": ["Alto", "Outra", ""], "allocation_mw": 5})
    table.to_excel(tmp_path / "shares.xlsx", index=False)
    source = saved(tmp_path / "deck", deck())
    init(tmp_path / "study", "--deck", source, "--proposed", tmp_path / "shares.xlsx")
    assert "the same plants: Outra (2: BAIXO)." in said(capsys)
    checked_config(tmp_path / "study", monkeypatch)


@pytest.mark.parametrize(
    ("changes", "table", "message"),
    [
        ({"hidr.dat": b"cut short"}, TABLE, r"deck/hidr\.dat"),
        ({}, None, r"shares\.csv"),
        ({}, "id,mw\n1,5\n", "no column 'allocation_mw'"),
        ({}, "id,garantia_fisica_mw\n1,5\n2,-1\n", "row 3: garantia_fisica_mw is missing or neg"),
        ({}, "id,garantia_fisica_mw\nUHE.1,5\n2,\n", "no share to any player"),
    ],
)
def test_bad_data_are_refused_and_nothing_is_written(changes, table, message, tmp_path):
    source = saved(tmp_path / "deck", deck() | changes)
    if table:
        (tmp_path / "shares.csv").write_text(table)
    with pytest.raises(SystemExit, match=message):
        init(tmp_path / "study", "--deck", source, "--proposed", tmp_path / "shares.csv")
    assert not (tmp_path / "study").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--proposed", "a.csv"], "--proposed needs --deck"),
        (["--quick", "--deck", "deck"], "not allowed with argument --quick"),
        (["--deck", ""], "the path is empty"),
        (["--language", "fr"], "invalid choice"),
    ],
)
def test_flags_that_make_no_study_are_refused(flags, message, tmp_path, capsys):
    with pytest.raises(SystemExit):
        init(tmp_path / "study", *flags)
    assert message in capsys.readouterr().err
    assert not (tmp_path / "study").exists()


def test_the_language_needs_no_deck(tmp_path, monkeypatch, capsys):
    init(tmp_path, "--quick", "--language", "pt")
    assert "abra results/report.html" in said(capsys)
    assert checked_config(tmp_path, monkeypatch).language == "pt"
