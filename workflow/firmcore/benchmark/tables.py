"""The benchmark's tables, and the cases in each."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import pandas as pd
import yaml

from firmcore.benchmark import rows
from firmcore.benchmark.instances import (
    BRAZIL_2021,
    BRAZIL_2023,
    FULL_START,
    OFFICIAL_DROUGHT,
    RECENT_DROUGHT,
    VARIABLE_HEAD,
    WHOLE_RECORD,
    by_plant,
    garantias,
    thesis,
)
from firmcore.benchmark.measure import Case, Figures
from firmcore.paths import ROOT

Task = Callable[[], rows.Row]
_DROUGHT = BRAZIL_2023 | OFFICIAL_DROUGHT
_RECORD = BRAZIL_2023 | WHOLE_RECORD
_LIMIT = {"time_limit_s": 600}


@dataclass(frozen=True)
class Tables:
    """Each public method returns one table's tasks, the longest first. `released` may be absent."""

    scratch: Path
    released: Path | None

    def record_study(self) -> list[Task]:
        config = _config(ROOT / "workflow/studies/brazil_record.yaml")
        # The release has neither `start: record`, `pooled` nor variable head.
        shared = {"methods": ["river_nucleolus", "critical_period"], "gap_mw": 5, **_LIMIT}
        instances = [{"name": "record", **_RECORD}, {"name": "drought", **_DROUGHT}]
        alike = {"instances": [instance | shared for instance in instances]}
        return [self._study("`brazil_record.yaml`", config, alike)]

    def studies(self) -> list[Task]:
        released_root = self.released.parent if self.released else ROOT
        files = {"The default": "config.yaml", "`brazil.yaml`": "workflow/studies/brazil.yaml"}
        return [
            self._study(label, _config(ROOT / file), _config(released_root / file))
            for label, file in files.items()
        ]

    def record(self) -> list[Task]:
        pooled = Case(_RECORD, "pooled", {"gap_mw": 1e6}).once()  # so wide a gap skips its audit
        audited = {"`pooled`": pooled["shares_mw"]}
        if self._garantias is not None:
            audited["the scaled garantias físicas"] = list(self._garantias)
        options = {"scale_proposed": True, "gap_mw": 5, "time_limit_s": 120}
        tasks = [
            self._case(f"Audit of {name}", Case(_RECORD, "audit", options | {"shares_mw": shares}))
            for name, shares in audited.items()
        ]
        return [*tasks, self._case("`river_nucleolus`", Case(_RECORD, "river_nucleolus"))]

    def central(self) -> list[Task]:
        recent = Case(BRAZIL_2023 | RECENT_DROUGHT, "river_nucleolus").once()
        targets = {"the shares of 2016 to 2021": by_plant(recent["shares_mw"])}
        if self._garantias is not None:
            targets["the garantias físicas"] = self._garantias
        tasks = []
        for number, (name, shares) in enumerate(targets.items()):
            table = self.scratch / f"target-{number}.csv"
            shares.to_csv(table)
            options = {"target": "proposed", "proposed": str(table), "gap_mw": 1}
            case = Case(_DROUGHT, "central", options | {"time_limit_s": 300})
            tasks.append(self._case(f"Towards {name}", case))
        return tasks

    def drought(self) -> list[Task]:
        cases = {
            "`river_nucleolus`": Case(_DROUGHT, "river_nucleolus"),
            "`exact` with `gap_mw: 1`": Case(_DROUGHT, "exact", {"gap_mw": 1} | _LIMIT),
            "`critical_period`": Case(_DROUGHT, "critical_period"),
            "`marginal`": Case(_DROUGHT, "marginal"),
            "One coalition's value": Case(_DROUGHT, "values"),
        }
        if self._garantias is not None:
            options = {"shares_mw": list(self._garantias), "scale_proposed": True}
            cases["Audit of the scaled garantias físicas"] = Case(_DROUGHT, "audit", options)
        tasks = [self._case(label, case) for label, case in cases.items()]
        heads = Case(_DROUGHT | VARIABLE_HEAD, "load")
        return [*tasks, partial(rows.case_row, "Reading, heads and f(N)", heads, None)]

    def interior(self) -> list[Task]:
        cases = {
            "`last_addition`, without its audit": Case(_DROUGHT, "last_addition", {"gap_mw": 1e6}),
            "One coalition's value": Case(_DROUGHT, "values"),
        }
        return [partial(rows.against_highs, label, case) for label, case in cases.items()]

    def thesis(self) -> list[Task]:
        nucleolus = Case(thesis(40, 12), "nucleolus", _LIMIT)
        return [
            self._case("`nucleolus`, A40, 12 months", nucleolus),
            *(self._exact(f"A{n}, 84 months", thesis(n, 84)) for n in (40, 30, 20, 15)),
            self._exact("A20, all 1,068 months, starting full", thesis(20, 1068) | FULL_START),
            self._exact("A40, 12 months", thesis(40, 12)),
            self._exact("A40, 12 months, HiGHS", thesis(40, 12), "highs"),
            self._exact("A20, 12 months", thesis(20, 12)),
        ]

    def growth(self) -> list[Task]:
        tasks = [
            self._exact(f"{plants} plants of Brazil, 1952", BRAZIL_2021 | thesis(plants, 12))
            for plants in (10, 20, 40, 80, 120, 152)
        ]
        months = (12, 84, 240, 480, 876)
        return tasks + [self._exact(f"A10, {n} months", thesis(10, n)) for n in months]

    def loop(self) -> list[Task]:
        return [
            partial(rows.against_mgr, plants, solver, ratio)
            for plants, ratio in ((20, 500), (15, 100))
            for solver in ("cbc", "highs")
        ]

    def draw(self) -> list[Task]:
        return [rows.screening]

    def no_gap(self) -> list[Task]:
        return [self._exact("152 plants, unadjusted", BRAZIL_2021 | OFFICIAL_DROUGHT)]

    @cached_property
    def _garantias(self) -> pd.Series | None:
        fallback = Case(_DROUGHT, "critical_period", {"gap_mw": 1e6}).once()
        return garantias(by_plant(fallback["shares_mw"]))

    def _case(self, label: str, case: Case) -> Task:
        return partial(rows.case_row, label, case, self.released)

    def _exact(self, label: str, instance: Figures, solver: str = "cbc") -> Task:
        return self._case(label, Case(instance, "exact", {"solver": solver} | _LIMIT))

    def _study(self, label: str, config: Figures, released_config: Figures) -> Task:
        return partial(rows.study_row, label, config, released_config, self.released, self.scratch)


def _config(path: Path) -> Figures:
    return dict(yaml.safe_load(path.read_text(encoding="utf-8")))
