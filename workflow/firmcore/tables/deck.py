"""A NEWAVE deck as a plant table and an inflow record."""

import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial

from firmcore.errors import InputError
from firmcore.limits import MAX_FILE_BYTES
from firmcore.tables.grid import decode, read_bytes
from firmcore.tables.inflows import Record, read_vazoes
from firmcore.tables.plants import check_plants

FILES = ("hidr.dat", "confhd.dat", "vazoes.dat")
_HIDR_SIZES = {count * record for count in (320, 600) for record in (792, 832)}
_EXISTING = ("EX", "EE")  # in operation, the second with an expansion under way
_NOTES = [
    "Productivity is constant: specific productivity times the net head at the mean tailrace "
    "level. The upstream level is averaged over useful storage for monthly-regulated plants, and "
    "taken at the reference volume for the rest.",
    "Only monthly-regulated plants store water from one month to the next.",
    "The turbine limit is machines times nominal flow, and minimum turbining is zero.",
    "Stations and downstream links are those of confhd.dat, not of hidr.dat.",
    "FICT. plants are not players. They serve only to link a plant to the next one downstream.",
    "Ignored: modif.dat and exph.dat, so the registry's volumes and machines hold throughout.",
    "Ignored: diversions, pumping, consumptive use and minimum outflows.",
    "Ignored: forced and planned outage rates (TEIF and IP), and evaporation.",
    "Ignored: the deck's initial volumes. The instance's initial_storage holds.",
]


@dataclass(frozen=True)
class Source:
    """The plants and the flows from which instances are cut."""

    name: str
    plants: pd.DataFrame
    record: Record
    existing: pd.Series  # which plants `all` and a count refer to
    notes: list[str]


def deck_paths(deck: Path) -> list[Path]:
    """The files on disk that a deck consists of."""
    if not deck.is_dir():
        return [deck]
    return [deck / name for name in _pick(deck, [path.name for path in deck.iterdir()])]


def read_deck(deck: Path) -> Source:
    if deck.is_dir():
        files = [(str(path), read_bytes(path)) for path in deck_paths(deck)]
    else:
        files = _unzip(deck)
    return deck_from_bytes(*files)


def deck_from_bytes(*files: tuple[str, bytes]) -> Source:
    """From the name and content of each of FILES."""
    hidr, confhd, vazoes = files
    registry, listed = _read_hidr(*hidr), _read_confhd(*confhd)
    real = listed[~listed["fictitious"]]
    notes, plants = list(_NOTES), []
    for row, entry in real.iterrows():
        code = entry["codigo_usina"]
        if code not in registry.index or not str(registry.at[code, "nome_usina"]).strip():
            raise InputError(f"{confhd[0]}, row {row}: plant {code} is not in {hidr[0]}.")
        plants.append(
            {
                "id": str(code),
                "name": entry["nome_usina"],
                "basin": "",
                "station": str(entry["posto"]),
                "downstream": _downstream(entry, listed),
                **_physical(registry.loc[code], notes),
                "ree": str(entry["ree"]),
                "company": str(registry.at[code, "empresa"]),
            }
        )
    table = pd.DataFrame(plants, index=real.index)
    check_plants(table, confhd[0])
    existing = real["usina_existente"].isin(_EXISTING)
    table["basin"] = _last_plants(table, existing)
    if not existing.all():
        planned = ", ".join(table.loc[~existing, "name"])
        notes.append(f"Not yet built, and left out unless listed by id or name: {planned}.")
    return Source(confhd[0], table, read_vazoes(*vazoes), existing, notes)


def _pick(deck: Path, names: list[str]) -> list[str]:
    picked = []
    for wanted in FILES:
        found = [name for name in names if PurePosixPath(name).name.casefold() == wanted]
        if len(found) != 1:
            fault = f"both {found[0]} and {found[1]}" if found else f"no {wanted}"
            raise InputError(
                f"{deck}: there is {fault}. A deck has one each of {', '.join(FILES)}."
            )
        picked.append(found[0])
    return picked


def _unzip(deck: Path) -> list[tuple[str, bytes]]:
    if not deck.exists():
        raise InputError(f"{deck}: there is no such folder or zip file. Correct `deck`.")
    try:
        with zipfile.ZipFile(deck) as archive:
            names = _pick(deck, archive.namelist())
            if any(archive.getinfo(name).file_size > MAX_FILE_BYTES for name in names):
                raise InputError(
                    f"{deck}: a file is past the limit of {MAX_FILE_BYTES // 10**6} MB."
                )
            return [(f"{deck}/{name}", archive.read(name)) for name in names]
    except (zipfile.BadZipFile, zlib.error, OSError, RuntimeError, EOFError) as error:
        raise InputError(f"{deck}: not a readable zip file ({error}). Copy it again.") from None


def _read_hidr(source: str, content: bytes) -> pd.DataFrame:
    from inewave.newave import Hidr  # slow to import, and most studies have no deck

    if len(content) not in _HIDR_SIZES:
        raise InputError(
            f"{source}: its {len(content):,} bytes are not 320 or 600 records of 792 or 832 "
            "bytes. The file is truncated or is no hidr.dat. Copy it again."
        )
    return pd.DataFrame(Hidr.read(content).cadastro)


def _read_confhd(source: str, content: bytes) -> pd.DataFrame:
    """Indexed by line number."""
    from inewave.newave import Confhd

    lines = (decode(source, content) or "").splitlines()
    body = {k: line for k, line in enumerate(lines[2:], 3) if line.strip()}
    if not body:
        raise InputError(f"{source}: it lists no plants. The file is truncated. Copy it again.")
    listed = pd.DataFrame(Confhd.read("\n".join([*lines[:2], *body.values(), ""])).usinas)
    listed.index = pd.Index(body)
    codes = ["codigo_usina", "posto", "codigo_usina_jusante"]
    known = listed["usina_existente"].isin([*_EXISTING, "NE", "NC"])
    for row in listed.index[listed[codes].isna().any(axis=1) | ~known][:1]:
        raise InputError(
            f"{source}, row {row}: the line is truncated or out of its columns. It needs a code, "
            "a station, a downstream code and EX, EE, NE or NC."
        )
    listed[codes] = listed[codes].astype(int)
    listed["ree"] = listed["ree"].astype("Int64")
    listed["fictitious"] = listed["nome_usina"].str.upper().str.startswith("FICT")
    return listed


def _downstream(entry: pd.Series, listed: pd.DataFrame) -> str:
    """The next real plant. A twin shares its plant's station, and may hold its only link."""
    twins, real = listed[listed["fictitious"]], listed[~listed["fictitious"]]
    own_twin = twins.loc[twins["posto"] == entry["posto"], "codigo_usina_jusante"]
    code = entry["codigo_usina_jusante"] or max(own_twin, default=0)
    for _ in range(len(twins)):
        twin = twins[twins["codigo_usina"] == code]
        if twin.empty:
            break
        original = real.loc[real["posto"] == twin["posto"].iloc[0], "codigo_usina"]
        others = [other for other in original if other != entry["codigo_usina"]]
        code = others[0] if others else twin["codigo_usina_jusante"].iloc[0]
    return str(code or "")


def _physical(plant: pd.Series | pd.DataFrame, notes: list[str]) -> dict[str, float]:
    low, high = float(plant["volume_minimo"]), float(plant["volume_maximo"])
    stores = plant["tipo_regulacao"] == "M" and high > low
    level = Polynomial([plant[f"a{k}_volume_cota"] for k in range(5)])
    if stores:
        upstream_m = (level.integ()(high) - level.integ()(low)) / (high - low)
    else:
        upstream_m = level(plant["volume_referencia"])
    head_m = upstream_m - plant["canal_fuga_medio"]
    head_m -= head_m * plant["perdas"] / 100 if plant["tipo_perda"] == 1 else plant["perdas"]
    productivity = float(plant["produtibilidade_especifica"] * head_m)
    if productivity < 0:
        notes.append(f"{plant['nome_usina']} has a negative head, and is given no productivity.")
    sets = range(1, min(int(plant["numero_conjuntos_maquinas"]), 5) + 1)
    flows = [plant[f"maquinas_conjunto_{k}"] * plant[f"vazao_nominal_conjunto_{k}"] for k in sets]
    # The registry holds single-precision numbers; further digits are noise.
    return {
        "productivity_mw_per_m3s": round(max(productivity, 0.0), 6) + 0.0,
        "min_turbine_m3s": 0.0,
        "max_turbine_m3s": float(np.sum(flows)),
        "min_storage_hm3": round(low if stores else high, 2),
        "max_storage_hm3": round(high, 2),
    }


def _last_plants(table: pd.DataFrame, existing: pd.Series) -> list[str]:
    """Each plant's river, named after the last existing plant on it."""
    plants = table.assign(existing=existing).set_index("id").to_dict("index")
    names = []
    for here in table["id"]:
        last = plants[here]["name"]
        while here := plants[here]["downstream"]:
            last = plants[here]["name"] if plants[here]["existing"] else last
        names.append(last)
    return names
