"""Invented files in the layouts of ONS, ANA and foreign agencies, and units that are not m³/s."""

import pytest
from pytest import approx

from decks import FLOWS
from firmcore.api import load_game
from firmcore.errors import InputError
from firmcore.tables.inflows import read_inflows
from tables.files import DAILY, MONTHLY, PLANTS, PORTUGUESE, TWO_YEARS, flows_in, long, save, wide

BOTH = approx(FLOWS[:24], abs=1e-9)
FIRST = approx(FLOWS[:24, :1], abs=1e-9)


def hidroweb_row(month, level=2, added=0, daily_mean=1, days=None, status=1):
    if days is None:
        days = list(DAILY["1"].loc[month] + added)
    cells = [str(day).replace(".", ",") for day in days] + [""] * (31 - len(days))
    statuses = [status] * len(days) + [0] * (31 - len(days))
    start = [99000001, level, f"01/{month[5:]}/{month[:4]}", "", daily_mean, 7, 7]
    return ";".join(map(str, start + cells + statuses)) + ";\n"


def hidroweb(rows, quantity="Vazao", mark=""):
    days = [f"{quantity}{day:02d}" for day in range(1, 32)]
    header = ["EstacaoCodigo", "NivelConsistencia", "Data", "Hora", "MediaDiaria", "Maxima"]
    header += ["Media", *days, *(f"{day}Status" for day in days)]
    preamble = ["Exportação de ensaio", "NivelConsistencia: 1, 2", "Data, hora e posto pedidos"]
    lines = [f"{mark}{line}\n\n" for line in [*preamble, ";".join(header)]]
    return "".join(lines + rows).encode("cp1252")


REVIEWED = [hidroweb_row(str(month)) for month in MONTHLY.index]
RAW = [hidroweb_row(str(month), level=1) for month in MONTHLY.index]
WRONG_RAW = [hidroweb_row(str(month), level=1, added=30) for month in MONTHLY.index]
HIDROWEB = {
    "raw first": hidroweb(WRONG_RAW + REVIEWED),
    "reviewed first, newest first": hidroweb(REVIEWED[::-1] + WRONG_RAW),
    "raw where nothing is reviewed": hidroweb(REVIEWED[:20] + RAW[20:]),
    "an empty reviewed month": hidroweb([*RAW, hidroweb_row("1931-05", days=[])]),
    "readings at an hour": hidroweb([hidroweb_row("1931-05", added=9, daily_mean=0), *REVIEWED]),
    "a gap and a repeat later": hidroweb(REVIEWED + [hidroweb_row("1940-01", days=[5] * 31)] * 2),
    "a header marked as a comment": hidroweb(REVIEWED, mark="//"),
}


@pytest.mark.parametrize("form", HIDROWEB)
def test_hidroweb_gives_the_means_of_the_best_rows(form, tmp_path):
    assert flows_in(tmp_path, HIDROWEB[form], ["99000001"]) == FIRST


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (hidroweb(REVIEWED + REVIEWED[4:5]), "row 33: .* 1931-05-01 is also in row 13"),
        (hidroweb(REVIEWED[:4] + REVIEWED[5:]), "99000001 in 1931-05 is missing"),
        (hidroweb([*RAW, hidroweb_row("1931-05", days=[5] * 30)]), "row 33: .* is missing for"),
        (hidroweb([*RAW, hidroweb_row("1931-05", days=[0] * 31, status=0)]), "row 33: .* missing"),
        (hidroweb(REVIEWED, quantity="Cota"), "row 7: .* seem to be levels"),
        (hidroweb(REVIEWED, quantity="Chuva"), "row 7: .* seem to be levels, rain"),
    ],
    ids=["repeat", "gap", "blank day", "blank status", "levels", "rain"],
)
def test_a_faulty_hidroweb_export(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        flows_in(tmp_path, content, ["99000001"])


def test_two_plants_on_one_hidroweb_station(tmp_path):
    plants = PLANTS.replace("Alto,1", "Alto,99000001").replace("Baixo,2", "Baixo,99000001")
    rows = [
        hidroweb_row(str(month), level, days=[flow + added] * month.days_in_month)
        for month, flow in TWO_YEARS.items()
        for level, added in [(1, 30), (2, 0)]
    ]
    game = load_game(
        plant_table=save(tmp_path, plants, "plants.csv"),
        inflow_table=save(tmp_path, hidroweb(rows)),
        start="1931-01",
        months=24,
    )
    assert game.total_mw == approx(193.75, abs=0.005)


def grdc(flows, code="# no reading: -999.000\n", unit="m³/s"):
    comments = f'# Keeper of these data: an office, "of a river\n{code}# Height (m): 12\n'
    comments += f"# Unit of measure: {unit}\n" + "#\n" * 60
    rows = [f"{day:%Y-%m-%d};--:--; {flow:10.3f}\n" for day, flow in flows.items()]
    return (comments + "YYYY-MM-DD;hh:mm; Value\n" + "".join(rows)).encode("cp1252")


def test_grdc_shows_its_decimal_mark_by_its_missing_code(tmp_path):
    assert flows_in(tmp_path, grdc(DAILY["1"]), ["value"]) == FIRST
    with pytest.raises(InputError, match="is ambiguous"):
        flows_in(tmp_path, grdc(DAILY["1"], code=""), ["value"])
    holed = grdc(DAILY["1"].mask(DAILY.index == "1932-02-10", -999), code="")
    assert flows_in(tmp_path, holed, ["value"], months=12) == approx(FLOWS[:12, :1])
    with pytest.raises(InputError, match="1932-02 is missing for one day or more"):
        flows_in(tmp_path, holed, ["value"])


def test_grdc_with_a_column_of_flags(tmp_path):
    content = grdc(DAILY["1"]).replace(b"Value\n", b"Value; Flag\n")
    content = content.replace(b"00\n19", b"00; 1\n19")
    assert flows_in(tmp_path, content, ["value"]) == FIRST


def usgs(header):
    start = "# These data are invented\n# Flow in cubic feet per second\n"
    start += f"agency_cd\tsite_no\tdatetime\t{header}\t7_00060_00003_cd\n5s\t15s\t20d\t14n\t10s\n"
    return start + "".join(f"XX\t01\t{day:%Y-%m-%d}\t{q}\tA\n" for day, q in DAILY["1"].items())


def test_a_usgs_file_is_refused_until_its_header_says_m3s(tmp_path):
    with pytest.raises(InputError, match=r"row 3: .* USGS station's flows, in ft³/s .* 'flow_m3s'"):
        flows_in(tmp_path, usgs("7_00060_00003"), ["1"])
    assert flows_in(tmp_path, usgs("flow_m3s"), ["1"]) == FIRST


def hydat(*parameters):
    lines = ["Discharge (m3/s) is PARAM 1 and water level (m) is PARAM 2\n"]
    lines.append(" ID,PARAM,Date,Value,SYM\n")
    for parameter in parameters:
        values = DAILY[str(parameter)].items()
        lines += [f"99ZZ001,{parameter},{day:%Y/%m/%d},{value},\n" for day, value in values]
    return "".join(lines) + '\nNOTE\n"Invented in 2020,\nfor no river, lake, sea, bay, or pond."\n'


def test_hydat_levels_are_no_flows(tmp_path):
    assert flows_in(tmp_path, hydat(1), ["99zz001"]) == FIRST
    assert flows_in(tmp_path, hydat(2, 1), ["99zz001"]) == FIRST
    assert read_inflows(save(tmp_path, hydat(2, 1))).notes["skipped_rows"] == ["3–733"]
    with pytest.raises(InputError, match=r"row 3: .* seem to be levels"):
        flows_in(tmp_path, hydat(2), ["99zz001"])


TABLE = wide(MONTHLY).to_csv()
BY_YEAR = "".join(
    f"{station},{year}," + ",".join(map(str, MONTHLY[station].loc[str(year)])) + "\n"
    for station in MONTHLY
    for year in (1931, 1932)
)


def long_named(flow, **more):
    return long(MONTHLY, names=["date", "station", flow]).assign(**more).to_csv(index=False)


@pytest.mark.parametrize(
    ("content", "seems"),
    [
        (long_named("flow (ft³/s)"), "in ft³/s"),
        (long_named("Q_cfs"), "in ft³/s"),
        (long_named("00060_Mean"), "a USGS station's flows"),
        (long_named("X_00065_00003"), "levels"),
        (long_named("flow", unit="ft^3/s"), "in ft³/s"),
        (long_named("value", parameter_cd="00060"), "in ft³/s"),
        (long_named("Vazão (L/s)"), "in l/s"),
        (long_named("flow (1000 m3/s)"), "in multiples"),
        (long_named("flow (hm³/mês)"), "volumes by"),
        (long_named("cota"), "levels"),
        (long_named("Water level (m)"), "levels"),
        (long_named("value", unit="m"), "levels"),
        ("Flows in cubic feet per second\n" + TABLE, "in ft³/s"),
        ("# cfs, which can be converted to m3/s\n" + TABLE, "in ft³/s"),
        (TABLE + "Nota: valores em litros por segundo\n", "in l/s"),
        (TABLE.replace("\n", "\n,cfs,cfs\n", 1), "in ft³/s"),
        (TABLE.replace("1932-01", "From here on in cfs\n1932-01"), "in ft³/s"),
        ("# Unit of measure: cm\n" + TABLE, "levels"),
        ("Cotas médias (cm)\n" + TABLE, "levels"),
        ("Vazões (l/s)\n" + BY_YEAR, "in l/s"),
        (f"posto,unidade,ano,{','.join(PORTUGUESE)}\n1,l/s,1931{',5' * 12}", "in l/s"),
        (TABLE.replace("Data", "").replace("\n", "\n,cfs,cfs\n", 1), "in ft³/s"),
    ],
    ids=lambda value: value[:30],
)
def test_other_units_never_pass_for_m3s(content, seems, tmp_path):
    with pytest.raises(InputError, match=f"seem to be {seems}"):
        flows_in(tmp_path, content)


@pytest.mark.parametrize(
    "content",
    [
        "# Converted from cfs to m3/s\n" + TABLE,
        "# Unit: m³/s\n# The gauge reads in l/s\n" + TABLE,
        "# Cota da régua (m): 512\n# Unidade: UHE Alto\n" + TABLE,
        TABLE.replace("\n", "\n,m³/s,m³/s\n", 1),
        long_named("flow_m3s", flow_cfs=1),
        long_named("flow", unit="m3/s"),
        wide(MONTHLY).assign(**{"chuva (mm)": 3}).to_csv(),
    ],
    ids=lambda value: value[:30],
)
def test_a_mention_of_another_unit_may_be_harmless(content, tmp_path):
    assert flows_in(tmp_path, content) == BOTH


def test_only_the_column_in_another_unit_is_refused(tmp_path):
    content = wide(MONTHLY).rename(columns={"2": "b (cfs)"}).to_csv()
    assert flows_in(tmp_path, content, ["1"]) == FIRST
    with pytest.raises(InputError, match=r"row 1: the file says 'b \(cfs\)'"):
        flows_in(tmp_path, content, ["b (cfs)"])


def block(title, station, years=(1931, 1932), summary=True):
    flows = MONTHLY[station].to_numpy().reshape(2, 12).tolist()
    rows = [[], [title, years[0], *flows[0]], [None, years[1], *flows[1]]]
    return [*rows, [None, "med(1931 - 1932)", *range(12)]] if summary else rows


@pytest.mark.parametrize(
    ("years", "summary"), [((1931, 1932), True), ((1933, 1934), True), ((1931, 1932), False)]
)
def test_a_block_with_no_title_belongs_to_no_station(years, summary, tmp_path):
    above = [[None, None, *PORTUGUESE], *block("ALTO (1)", "1", summary=summary)]
    rows = above + block(None, "2", years, summary) + block("BAIXO (2)", "2")
    record = read_inflows(save(tmp_path, rows))
    assert record.flows_m3s.to_numpy() == BOTH
    assert record.notes == {"untitled_blocks": [str(len(above) + 2)]}


def test_blocks_that_start_in_the_second_column(tmp_path):
    rows = [[None, None, *PORTUGUESE], *block("ALTO (1)", "1"), *block("BAIXO (2)", "2")]
    assert flows_in(tmp_path, [[None, *row] for row in rows]) == BOTH


def test_ons_open_data_with_repeats_that_no_plant_uses(tmp_path):
    table = long(DAILY, names=["din_instante", "cod_usina", "val_vazaonatural"])
    content = table.to_csv(sep=";", index=False)
    content += "1931-01-01;7.0;21.5\n" * 2 + "1931-01-01;8.0;17.5\n1931-01-01;8.0;\n1931-01-01;;3\n"
    assert flows_in(tmp_path, content) == BOTH
    with pytest.raises(InputError, match="row 1465: station 7 in 1931-01-01 is also in row 1464"):
        flows_in(tmp_path, content, ["7"], months=1)


def test_stations_named_above_a_header_of_like_cells(tmp_path):
    rows = [[None, "A (1)", "B (2)"], ["Data", "Vazão (m³/s)", "Vazão (m³/s)"]]
    rows += map(list, wide(MONTHLY).itertuples())
    assert flows_in(tmp_path, rows) == BOTH
