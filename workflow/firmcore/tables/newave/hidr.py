"""NEWAVE's plant registry, hidr.dat, and the constants of the model that follow from it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.polynomial.legendre import leggauss
from numpy.polynomial.polynomial import polyval

from firmcore.arrays import Floats
from firmcore.errors import InputError
from firmcore.limits import MAX_PLANTS
from firmcore.tables.newave.deck_files import DeckFile
from firmcore.units import HM3_PER_M3S_MONTH

SETS = 5  # of like machines, which a plant may have
_TAILRACE_CURVES = 6  # that a plant may have
_NAME_BYTES = 12
_VERSIONS = {792: "f32", 832: "f64"}  # by the size of a record
_NODES, _WEIGHTS = leggauss(9)  # exact for a quartic of a quartic, as area is of volume


@dataclass
class Plant:
    """A plant's record. Lists of machines have an item for each set."""

    name: str
    station: int
    downstream: int
    company: int
    monthly: bool  # regulates its river from one month to the next
    min_hm3: float
    max_hm3: float
    reference_hm3: float
    level_polynomial: list[float]  # m from hm³
    area_polynomial: list[float]  # km² from m
    evaporation_mm: list[float]
    tailrace_m: float
    tailrace_polynomials: dict[float, list[float]]  # m from m³/s, by the level of the lake below
    spill_raises_tailrace: bool
    specific_productivity: float  # MW for each m³/s and metre of net head
    head_loss: float  # in m, or in percent of the head
    loss_in_percent: bool
    sets: int  # in use; the lists below may describe more
    machines: list[int]
    machine_mw: list[float]
    machine_m3s: list[float]
    forced_outage_percent: float
    planned_outage_percent: float
    upstream_m: float | None = None  # a level that holds whatever the volume

    @property
    def machines_in_use(self) -> list[int]:
        """The number of machines in each set, and 0 in those beyond `sets`."""
        return [count if k < self.sets else 0 for k, count in enumerate(self.machines)]

    @property
    def stores(self) -> bool:
        """Whether it carries water from one month to the next."""
        return self.monthly and self.max_hm3 > self.min_hm3

    @property
    def levels_m(self) -> Floats:
        """The lake's levels at the quadrature's nodes, whose weighted mean is that over storage."""
        if self.upstream_m is not None:
            return np.full(len(_NODES), self.upstream_m)
        over_storage = self.min_hm3 + (self.max_hm3 - self.min_hm3) * (_NODES + 1) / 2
        volumes = np.where(self.stores, over_storage, self.reference_hm3)
        return np.asarray(polyval(volumes, self.level_polynomial))

    @property
    def mean_level_m(self) -> float:
        return float(np.average(self.levels_m, weights=_WEIGHTS))

    @property
    def productivity(self) -> float:
        """MW for each m³/s at the mean net head. It is negative where that head is."""
        head_m = self.mean_level_m - self.tailrace_m
        head_m -= head_m * self.head_loss / 100 if self.loss_in_percent else self.head_loss
        return self.specific_productivity * head_m

    @property
    def evaporation_m3s(self) -> Floats:
        """The evaporation from the lake's mean area, by calendar month."""
        areas_km2 = polyval(self.levels_m, self.area_polynomial)
        area_km2 = max(np.average(areas_km2, weights=_WEIGHTS), 0.0)
        evaporation_hm3 = np.array(self.evaporation_mm) * area_km2 / 1000
        return np.round(evaporation_hm3 / HM3_PER_M3S_MONTH, 3) + 0.0  # adding 0 turns -0 into 0

    @property
    def columns(self) -> dict[str, float]:
        """Its numbers in the plant table. The registry's further digits are noise."""
        machines = np.array(self.machines_in_use)
        all_are_rated = np.array(self.machine_mw)[machines > 0].all()
        installed_mw = float(machines @ self.machine_mw) if all_are_rated else np.nan
        unforced = 1 - self.forced_outage_percent / 100
        in_service = unforced * (1 - self.planned_outage_percent / 100)
        return {
            "productivity_mw_per_m3s": round(max(self.productivity, 0.0), 6) + 0.0,
            "min_turbine_m3s": 0.0,
            "max_turbine_m3s": float(machines @ self.machine_m3s),
            "min_storage_hm3": round(self.min_hm3 if self.stores else self.max_hm3, 2),
            "max_storage_hm3": round(self.max_hm3, 2),
            "installed_mw": round(installed_mw, 3),
            "availability": round(in_service, 6),
        }


def read_hidr(file: DeckFile) -> dict[int, Plant]:
    """Return the plants by code. EPE's files have any number of records, and stray bytes."""
    from inewave.newave import Hidr  # slow to import, and most studies have no deck

    content = file.read()
    size = max(_VERSIONS, key=lambda size: _whole_records(content, size))
    count, rest = divmod(len(content), size)
    if rest > size / 2 or not _whole_records(content, size):
        raise InputError(
            f"{file}: its {len(content):,} bytes are not plant records of 792 or 832 bytes. "
            "The file is truncated or is no hidr.dat. Copy it again."
        )
    if count > MAX_PLANTS:
        raise InputError(f"{file}: {count:,} records are past the limit of {MAX_PLANTS:,}.")
    table = pd.DataFrame(Hidr.read(content[: count * size], version=_VERSIONS[size]).cadastro)
    plants = {}
    for position, row in enumerate(table.to_dict("records")):
        start = position * size
        name = content[start : start + _NAME_BYTES].decode("latin-1").strip(" \0")
        if name:
            plants[position + 1] = _plant(name, row)
    return plants


def _whole_records(content: bytes, size: int) -> int:
    """Return how many records of this size start with a name and end in a kind of regulation."""
    ends = zip(content[::size], content[size - 1 :: size], strict=False)
    return sum(chr(first).isalnum() and last in b"MSD" for first, last in ends)


def _plant(name: str, row: dict) -> Plant:
    """Return the plant in a row of inewave's table."""

    def series(pattern: str, first: int) -> list:
        return [row[pattern.format(k)] for k in range(first, first + 5)]

    curves = range(1, min(row["numero_polinomios_jusante"], _TAILRACE_CURVES) + 1)
    return Plant(
        name=name,
        station=row["posto"],
        downstream=row["codigo_usina_jusante"],
        company=row["empresa"],
        monthly=row["tipo_regulacao"] == "M",
        min_hm3=row["volume_minimo"],
        max_hm3=row["volume_maximo"],
        reference_hm3=row["volume_referencia"],
        level_polynomial=series("a{}_volume_cota", 0),
        area_polynomial=series("a{}_cota_area", 0),
        evaporation_mm=[value for name, value in row.items() if name.startswith("evaporacao_")],
        tailrace_m=row["canal_fuga_medio"],
        tailrace_polynomials={
            row[f"referencia_jusante_{curve}"]: series(f"a{{}}_jusante_{curve}", 0)
            for curve in curves
        },
        spill_raises_tailrace=row["influencia_vertimento_canal_fuga"] == 1,
        specific_productivity=row["produtibilidade_especifica"],
        head_loss=row["perdas"],
        loss_in_percent=row["tipo_perda"] == 1,
        sets=row["numero_conjuntos_maquinas"],
        machines=series("maquinas_conjunto_{}", 1),
        machine_mw=series("potencia_nominal_conjunto_{}", 1),
        machine_m3s=series("vazao_nominal_conjunto_{}", 1),
        forced_outage_percent=row["teif"],
        planned_outage_percent=row["ip"],
    )
