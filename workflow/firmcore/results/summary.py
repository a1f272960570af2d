"""A result's summary.json: the one record of what was proved about an allocation."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict

from firmcore.proof import Status, bounds_meet
from firmcore.runtime.files import read_json, write_json


class Weighted(BaseModel):
    """One coalition of a certificate, by its members' ids."""

    members: list[str]
    weight: float
    value_mw: float


class Certificate(BaseModel):
    """The proof of an upper bound on δ. See "The upper bound on δ" in docs/mathematics.md."""

    delta_lower_mw: float
    delta_upper_mw: float
    coalitions: list[Weighted]


class Summary(BaseModel):
    """The fields of summary.json, which docs/interface.md explains. Unset ones are not written."""

    model_config = ConfigDict(extra="allow")  # a method's other options and details

    method: str
    status: Status
    estimate: bool
    delta_mw: float
    delta_lower_mw: float
    worst_advantage_mw: float
    worst_coalition: list[str]
    in_core: bool | None
    excess_mw: float  # the sum of the shares less f(N)
    tolerance_mw: float
    seconds: float
    cpu_seconds: float
    audit_seconds: float = 0.0
    gap_mw: float = 0.0
    proposed_total_mw: float | None = None  # before it was scaled
    proposed_filled: list[str] = []  # the ids of the players that a partial table gives no share
    proposed_left_out: list[str] = []  # its rows for no player

    # Of the methods that prove δ.
    delta_upper_mw: float | None = None
    empty_core: bool = False
    certificate: Certificate | None = None
    rounds: int = 0
    rows: int = 0
    resumed_rows: int = 0
    solution: Literal["nucleolus", "prenucleolus"] | None = None
    selection_level_mw: float | None = None  # the proved bound at which a selection worked

    # Of `central`.
    target: str | None = None
    distance_mw: float | None = None
    distance_lower_mw: float | None = None
    moved_mw: float | None = None

    # Of `pooled`.
    droughts: int | None = None
    droughts_found: int | None = None
    pooled_method: str | None = None
    stable_on_average: bool | None = None
    average_advantage_lower_mw: float | None = None

    # Of the thesis's loops.
    separation: str = "tree"
    cuts: Literal["worst"] | int = "worst"
    tie_break: Any = "vertex"  # `mrr` may have been given a list
    repeat: int | None = None
    generated_rows: int | None = None

    @classmethod
    def read(cls, folder: Path) -> Self:
        return cls.model_validate(read_json(folder / "summary.json"))

    def write(self, folder: Path) -> None:
        write_json(folder / "summary.json", self.model_dump(exclude_unset=True))

    @property
    def advantage_known(self) -> bool:
        """Whether the allocation's smallest advantage is proved."""
        return bounds_meet(self.delta_lower_mw, self.worst_advantage_mw, self.tolerance_mw)

    @property
    def delta_interval_mw(self) -> tuple[float, float]:
        assert self.delta_upper_mw is not None
        return self.delta_lower_mw, self.delta_upper_mw

    @property
    def delta_known(self) -> bool:
        """Whether the least core's δ is proved."""
        return self.status == "optimal" or bounds_meet(*self.delta_interval_mw, self.tolerance_mw)

    @property
    def delta_status(self) -> Status:
        """The status of the search for δ, which may reach its gap before a selection times out."""
        lower_mw, upper_mw = self.delta_interval_mw
        if self.status == "time_limit" and 0 < upper_mw - lower_mw <= self.gap_mw:
            return "within_gap"
        return self.status

    @property
    def blocked(self) -> bool:
        """Whether some coalition is known to gain by leaving."""
        return not bounds_meet(self.worst_advantage_mw, 0.0, self.tolerance_mw)
