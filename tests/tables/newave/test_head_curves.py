"""A deck's polynomials as the points of a head table."""

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval
from pytest import approx

from decks import LOWER, UPPER, deck_files, modif, saved
from firmcore.api import load_game
from firmcore.config.data import DataSettings
from firmcore.errors import InputError
from firmcore.hydro.instance import build_instance, write_instance
from firmcore.tables.curves import Curve
from firmcore.tables.newave.deck import import_deck
from firmcore.tables.newave.deck_files import DeckFile
from firmcore.tables.newave.finding import find_deck
from firmcore.tables.newave.polinjus import read_polinjus
from running import SAMPLES, needs_samples
from tables.test_damage import refusals

LEVEL = (570, 0.06, -2.5e-5, 0, 0)
FIRST, SECOND, BACKED_UP = (499, 0.01, -1e-5, 0, 0), (499.6, 0.005, 0, 0, 0), (502, 0.002, 0, 0, 0)
PLANTS = [
    UPPER.but(level=LEVEL, loss=2, loss_type=1),
    LOWER.but(
        level=(500, 0, 0, 0, 0),
        tailrace=400,
        tailraces=[(0, 399, 0.004, 0, 0, 0)],
        spill_raises_tailrace=False,
    ),
]
SEGMENTS = [(1, 1, 0, 200, *FIRST), (1, 2, 200, 900, *SECOND), (2, 1, 0, 1e12, *BACKED_UP)]
CSV = "\n".join(
    [
        " & Curvas de jusante",
        " HIDRELETRICA-CURVAJUSANTE                   ;0001;001;  498.0000",
        " HIDRELETRICA-CURVAJUSANTE-POLINOMIOPORPARTES;0001;001;002",
        " HIDRELETRICA-CURVAJUSANTE                   ;0001;002;  502.0000",
        " HIDRELETRICA-CURVAJUSANTE-POLINOMIOPORPARTES;0001;002;001",
        " HIDRELETRICA-CURVAJUSANTE-AFOGAMENTO-EXPLICITO-USINA;0001;nao",
        *(
            "HIDRELETRICA-CURVAJUSANTE-POLINOMIOPORPARTES-SEGMENTO;0001;" + ";".join(map(str, row))
            for row in SEGMENTS
        ),
    ]
)
DAT = "\n".join(
    [
        "& Índice",
        "CURVAJUS   0001     001      498.0000  002",
        "CURVAJUS   0001     002      502.0000  001",
        *(
            f"PPPJUS     0001     00{curve}     " + " ".join(f"{v:20.13E}" for v in values)
            for curve, _, *values in SEGMENTS
        ),
    ]
).replace("E+", "D+")
WINDOW = {"start": "1931-01", "months": 12, "head": "variable", "adjustments": "all"}


def deck(folder, plants=PLANTS, name="polinjus.csv", content=CSV, **texts):
    return saved(folder, deck_files(plants, count=3, **texts) | {name: content.encode("cp1252")})


def table_of(folder):
    return import_deck(find_deck(folder), with_curves=True).head_table


@pytest.mark.parametrize(("name", "content"), [("polinjus.csv", CSV), ("POLINJUS.DAT", DAT)])
def test_the_points_follow_the_polynomials(name, content, tmp_path):
    upper = table_of(deck(tmp_path, name=name, content=content)).registered["1"]
    volumes_hm3, flows_m3s = np.linspace(100, 1100, 997), np.linspace(0, 900, 997)
    assert upper.lake.at(volumes_hm3) == approx(polyval(volumes_hm3, LEVEL), abs=0.005)
    free_m = np.where(flows_m3s < 200, polyval(flows_m3s, FIRST), polyval(flows_m3s, SECOND))
    halfway_m = (free_m + polyval(flows_m3s, BACKED_UP)) / 2
    assert upper.tailrace.at(flows_m3s, 498) == approx(free_m, abs=0.005)
    assert upper.tailrace.at(flows_m3s, 500) == approx(halfway_m, abs=0.005)
    assert upper.tailrace.at(5000, 498) == approx(504.1)  # no further than its last segment
    assert (upper.head_loss_percent, upper.head_loss_m) == (2, 0)


def test_a_plant_that_polinjus_lacks_has_the_registrys_polynomials(tmp_path):
    lower = table_of(deck(tmp_path)).registered["2"]
    assert lower.lake == Curve.flat(500)
    assert lower.tailrace.at([0, 1000], 0) == approx([399, 403], abs=0.005)
    assert not lower.spill_raises_tailrace


def test_modif_gives_a_plant_a_second_set_of_curves(tmp_path):
    records = modif("USINA 1", "CMONT 1 2030 601", "PERDHIDR 3", "USINA 2", "TEIF 5")
    table = table_of(deck(tmp_path, modif=records))
    assert list(table.modified) == ["1"]
    assert table.modified["1"].lake == Curve.flat(601)
    assert table.modified["1"].head_loss_percent == 3
    assert not table.registered["1"].lake.is_flat


@pytest.mark.parametrize(
    "tailraces",
    [[], [(0, 401, -0.004, 0, 0, 0)], [(0, 399, 0.3, 0, 0, 0)], [(0, 380, 0.004, 0, 0, 0)]],
    ids=["missing", "falling", "drowning", "far"],
)
def test_an_unsound_tailrace_is_held_at_the_registrys_mean(tailraces, tmp_path, caplog):
    folder = deck(tmp_path, [PLANTS[0], PLANTS[1].but(tailraces=tailraces)])
    assert load_game(deck=folder, **WINDOW).system.productivity[1] == approx(0.9)
    assert "no tailrace curve that fits these plants, so it is constant: BAIXO." in caplog.text


def test_a_lake_that_falls_as_it_fills_is_held_at_its_mean(tmp_path, caplog):
    folder = deck(tmp_path, [UPPER.but(level=(606, -0.01, 0, 0, 0)), PLANTS[1]])
    assert table_of(folder).registered["1"].lake == Curve.flat(600)
    load_game(deck=folder, **WINDOW)
    assert "held at its mean: ALTO." in caplog.text


def test_a_decks_stored_tables_read_back_to_the_same_result(tmp_path):
    folder = deck(tmp_path / "deck", modif=modif("USINA 1", "VOLMIN 50 'h'", "PRODESP 0.008"))
    settings = DataSettings.read({"deck": str(folder), **WINDOW})
    instance = build_instance(settings)
    write_instance(tmp_path, instance, settings)
    names = {"plant": "plants", "inflow": "inflows", "loss": "losses", "head": "head_curves"}
    tables = {f"{key}_table": tmp_path / f"{name}.csv" for key, name in names.items()}
    assert load_game(**tables, **WINDOW).system.fingerprint == instance.system.fingerprint
    assert instance.system.fingerprint != instance.at_constant_head.fingerprint


def test_a_faulty_polinjus_matters_only_to_variable_head(tmp_path):
    folder = deck(tmp_path, content=CSV.rpartition("\n")[0])
    load_game(deck=folder, **WINDOW | {"head": "constant"})
    with pytest.raises(InputError, match=r"polinjus.csv, row 4: curve 2 of plant 1 has 0 segments"):
        load_game(deck=folder, **WINDOW)


@pytest.mark.parametrize("name", ["polinjus.csv", "polinjus.dat", "hidr.dat"])
def test_a_damaged_file_of_curves(name, tmp_path):
    def read():
        source = import_deck(find_deck(tmp_path), with_curves=True)
        for curves in source.head_table.registered.values():
            for curve in [curves.lake, *(curves.tailrace.curves if curves.tailrace else [])]:
                assert np.isfinite(curve.levels_m).all()
                assert (np.diff(curve.levels_m) >= 0).all()

    older = {"name": name, "content": DAT} if name == "polinjus.dat" else {}
    path = deck(tmp_path, **older) / name
    assert refusals(path, path.read_bytes(), read) > 0


@needs_samples
def test_the_real_files_agree_with_inewave_and_with_each_other():
    from inewave.libs import UsinasHidreletricas

    path = SAMPLES / "deck-2026-01/polinjus.csv"
    ours = read_polinjus(DeckFile.at(path))
    theirs = UsinasHidreletricas.read(str(path)).hidreletrica_curvajusante_polinomio_segmento(
        df=True
    )
    segments = [segment for own in ours.values() for chain in own.values() for segment in chain]
    assert sorted(segment.coefficients[1] for segment in segments) == approx(
        sorted(theirs["coeficiente_a1"])
    )
    older = read_polinjus(DeckFile.at(SAMPLES / "polinjus.dat"))
    assert [s.coefficients for s in older[6][669.2448]] == [
        approx(s.coefficients) for s in ours[6][669.2448]
    ]
