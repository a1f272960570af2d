"""The keys of an instance that decide its data. The others leave its files as they are."""

from typing import Annotated, Literal, Self

import pandas as pd
from pydantic import BeforeValidator, Field, InstanceOf, model_validator
from pydantic.json_schema import SkipJsonSchema

from firmcore.config.adjustments import ADJUSTMENTS, Adjustment
from firmcore.config.keys import Keys, MustBe, Share, Text, key, one_of, whole
from firmcore.errors import suggestion
from firmcore.months import label, parse_month
from firmcore.paths import RESOURCES

PLANT_TABLE = str(RESOURCES / "plants.csv")
INFLOW_TABLE = str(RESOURCES / "inflows.csv")
Head = Literal["constant", "variable"]
_Plants = Annotated[
    Literal["all"] | Annotated[int, Field(ge=1)] | Annotated[list[str | int], Field(min_length=1)],
    MustBe("all, a count of the table's first rows, or a list of ids or names"),
]
_Table = Annotated[
    Text | SkipJsonSchema[InstanceOf[pd.DataFrame]] | None, MustBe("the path of a table")
]


def _known_adjustments(given: object) -> object:
    """Return one adjustment's name as a list, and refuse a list that has an unknown name."""
    if not isinstance(given, list):
        return [given] if given in ADJUSTMENTS else given
    for name in given:
        if name not in ADJUSTMENTS:
            raise ValueError(
                f"'{name}' is not allowed.{suggestion(name, ADJUSTMENTS)} Write all, with no "
                f"brackets, or list some of {', '.join(ADJUSTMENTS)}."
            )
    return given


_Adjustments = Annotated[
    Literal["all"] | list[Adjustment] | None,
    BeforeValidator(_known_adjustments),
    MustBe("all, or a list such as [installed_power, outages], or [] for none"),
]


class DataSettings(Keys):
    """The plants, the months and the adjustments of an instance."""

    plants: _Plants = key(
        "all",
        "`all`, a count of the table's first rows, or a list of ids or names. "
        "Water passes a plant that is left out",
    )
    start: Annotated[Text, MustBe("a month such as 1952-01, or record, or critical")] = key(
        ..., "A month, such as `1952-01`; `record`, for the whole record; or `critical`"
    )
    months: Annotated[int | None, Field(ge=1, le=3000), whole(1, 3000)] = key(
        None, "The window's length. Optional with `start: critical`, and left out with `record`"
    )
    initial_storage: Annotated[Share, MustBe("a share from 0 to 1")] = key(
        0.8, "Share of useful storage at the start"
    )
    final_storage: Annotated[
        Share | None, MustBe("a share from 0 to 1, or null for a free end")
    ] = key(
        0.8,
        "Least share at the end, for each member's reservoir. `null` leaves the end free",
        "`initial_storage`",
    )
    players: Annotated[Text | None, MustBe("a column of the plant table")] = key(
        None, "A column of the plant table. Each of its values is one player"
    )
    plant_table: _Table = key(None, "See [tables](tables.md)", "the study's")
    inflow_table: _Table = key(
        None,
        "See [tables](tables.md). With `deck`, it replaces the deck's flows",
        "the study's, or the deck's",
    )
    deck: Annotated[Text | None, MustBe("the path of a folder or a zip file")] = key(
        None, "A [NEWAVE deck](decks.md), as a folder or a zip file, in place of the tables"
    )
    loss_table: _Table = key(
        None, "[Losses](tables.md#loss-table) by plant and calendar month. It replaces a deck's"
    )
    adjustments: _Adjustments = key(
        None,
        "`all`, or a list of `installed_power`, `modif`, `outages`, `evaporation` and "
        "`withdrawals`. See [adjustments](adjustments.md)",
        "`[installed_power]`, if there are data for it",
    )
    head: Annotated[Head, one_of("a kind of head", Head)] = key(
        "constant", "`variable` lets each plant's output [follow its head](heads.md)"
    )
    head_table: _Table = key(
        None,
        "The [curves](tables.md#head-table) that `head: variable` needs. It replaces a deck's",
    )

    @model_validator(mode="after")
    def _check_and_complete(self) -> Self:
        if self.deck and self.plant_table is not None:
            raise ValueError("a deck replaces the plant table. Delete `deck` or `plant_table`.")
        if self.head == "variable" and not self.deck and self.head_table is None:
            raise ValueError(
                "`head: variable` needs the plants' curves. Give a `head_table`, or a `deck`."
            )
        self._check_window()
        self._fill_in_storage()
        return self

    def _check_window(self) -> None:
        """Check `start` and `months` together, and write a month in its one form."""
        if self.start == "record" and self.months is not None:
            raise ValueError(
                "`start: record` takes all the months of the record. Delete `months`, or give "
                "a month such as 1952-01 as `start`."
            )
        if self.reads_whole_record:
            return
        month = parse_month(self.start)
        if month is None:
            raise ValueError(
                f"start '{self.start}' is not a month. Write 1952-01, or record, or critical."
            )
        if self.months is None:
            raise ValueError(
                "`months` is missing. Give the length of the window, such as months: 12."
            )
        self.start = label(month)

    def _fill_in_storage(self) -> None:
        """Set the storage that was not given. Firm energy proper starts full, with a free end."""
        given = set(self.model_fields_set)
        if "initial_storage" not in given and self.reads_whole_record:
            self.initial_storage = 1.0
        if "final_storage" not in given:
            self.final_storage = None if self.reads_whole_record else self.initial_storage

    @property
    def reads_whole_record(self) -> bool:
        return self.start in ("record", "critical")

    @property
    def listed(self) -> tuple[str, ...]:
        """The adjustments that are asked for by name, and so must have data."""
        if not isinstance(self.adjustments, list):
            return ()
        return tuple(name for name in ADJUSTMENTS if name in self.adjustments)

    @property
    def wanted(self) -> tuple[str, ...]:
        """The adjustments to apply, where there are data for them."""
        if self.adjustments is None:
            return ("installed_power",)
        return ADJUSTMENTS if self.adjustments == "all" else self.listed
