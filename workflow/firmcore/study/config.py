"""The study's config, as typed models. The schema file and the manual's tables come from them."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import AfterValidator, Field, create_model, model_validator

from firmcore.config.data import INFLOW_TABLE, PLANT_TABLE, DataSettings
from firmcore.config.keys import (
    AS_NUMBER,
    AS_TEXT,
    Keys,
    MustBe,
    TablePath,
    Text,
    key,
    one_of,
    repeated,
)
from firmcore.errors import InputError, suggestion
from firmcore.methods import METHODS, central
from firmcore.methods.base import MAX_TIME_LIMIT_S, Kind, Method, Options, SolveKeys, StudyKeys

_RESERVED = {"report.html", "logs", "benchmarks", "performance", "resources"}  # beside instances
COMPARISONS = "comparisons.csv"
_WORKBOOK = "results.xlsx"
Language = Literal["en", "pt"]
if TYPE_CHECKING:
    _MethodName = str
else:
    _MethodName = Annotated[Literal[tuple(METHODS)], MustBe("a method", tuple(METHODS))]


def _distinct(methods: list[str]) -> list[str]:
    twice = repeated(methods)
    if twice:
        raise ValueError(f"{twice[0]} stands twice. It must be a list of methods with no repeats.")
    return methods


class _Named(Keys):
    """The keys that come first in an instance."""

    name: Annotated[
        str,
        Field(pattern=r"^\w([\w.-]{0,62}[\w-])?$"),
        AS_TEXT,
        MustBe("a name that is safe as a folder: up to 64 letters, digits, _, - and inner dots"),
    ] = key(..., "Its folder: up to 64 letters, digits, `_`, `-` and inner dots")
    methods: Annotated[
        list[_MethodName],
        AfterValidator(_distinct),
        MustBe("a list of methods with no repeats, such as [exact, mrr]"),
    ] = key(["exact"], "See [methods](methods.md). `mrr` also runs `exact`")


class _Instance(SolveKeys, DataSettings, _Named):
    """An instance's keys, but for the options of its methods."""

    def options(self, method: Method[Options]) -> Options:
        """Return the options that this instance gives to a method."""
        return getattr(self, method.name) if method.options.model_fields else method.options()

    def called_by(self, method: str) -> list[str]:
        """Return the methods that this one runs, directly or not."""
        chain: list[str] = []
        called = METHODS[method].calls(self.options(METHODS[method]))
        while called is not None and called not in chain:
            chain.append(called)
            called = METHODS[called].calls(self.options(METHODS[called]))
        return chain

    @model_validator(mode="after")
    def _check_and_complete_methods(self) -> Self:
        running = {name for method in self.methods for name in (method, *self.called_by(method))}
        aims_at_it = "central" in running and self.options(central.METHOD).target == "proposed"
        needs_table = "proposed" in running or aims_at_it
        if needs_table != (self.proposed is not None):
            raise ValueError(
                "list the method `proposed` and set the key `proposed` to its table, or neither. "
                "`central: {target: proposed}` also reads that table."
            )
        sampled = any(METHODS[name].kind is Kind.SAMPLED for name in self.methods)
        if sampled and "exact" not in self.methods:
            self.methods = ["exact", *self.methods]  # each draw is measured against it
        return self


if TYPE_CHECKING:
    InstanceSettings = _Instance
else:  # with a key for the options of each method that has any
    InstanceSettings = create_model(
        "InstanceSettings",
        __base__=_Instance,
        **{
            method.name: (method.options, Field(default_factory=method.options))
            for method in METHODS.values()
            if method.options.model_fields
        },
    )


class Config(StudyKeys):
    """A study: the keys at the top of the config."""

    results: Annotated[Text, MustBe("the path of a folder")] = key("results", "Output folder")
    plant_table: TablePath = key(PLANT_TABLE, "See [tables](tables.md)", "the thesis's")
    inflow_table: TablePath = key(INFLOW_TABLE, "See [tables](tables.md)", "the thesis's")
    language: Annotated[Language, one_of("a language", Language)] = key(
        "en", "Of the [report](report.md) and the workbook: `en`, or `pt` for Brazilian Portuguese"
    )
    compare: Annotated[
        list[Annotated[list[Text], Field(min_length=2, max_length=2)]],
        Field(max_length=500),
        MustBe("a list of [before, after] pairs of instances' names, such as [[old, new]]"),
    ] = key([], "A list of `[before, after]` pairs of instances to [compare](report.md#comparing)")
    slow_river_check_s: Annotated[
        float, Field(ge=0, le=MAX_TIME_LIMIT_S), AS_NUMBER, MustBe("a number of seconds, 0 or more")
    ] = key(
        0,
        "Seconds for each MILP with which [the check](methods.md#the-check) proves a large "
        "river's bound again. With 0 it leaves such rivers out",
    )
    instances: Annotated[
        list[InstanceSettings],
        Field(min_length=1, max_length=500),
        MustBe('a list of 1 to 500 instances, each starting with "- name:"'),
    ] = key(..., "A list of instances")

    @property
    def comparisons(self) -> list[tuple[str, str, list[str]]]:
        """Each pair to compare, with the methods that both run."""
        methods = {instance.name: instance.methods for instance in self.instances}
        comparisons = []
        for before, after in self.compare:
            shared = [method for method in methods[before] if method in methods[after]]
            comparisons.append((before, after, shared))
        return comparisons

    @property
    def workbook(self) -> str:
        """The workbook's file name. It gives way to an instance's, which 0.1.0 allowed."""
        taken = any(instance.name.casefold() == _WORKBOOK for instance in self.instances)
        return "results (workbook).xlsx" if taken else _WORKBOOK


def read_config(raw: Mapping[str, object]) -> Config:
    """Return the checked config, with every default filled in."""
    config = Config.read(raw)
    if re.search(r"[{}]", config.results):
        raise InputError("config, results: Snakemake allows no { or } in a folder's name.")
    _check_names(config)
    _check_pairs(config)
    for instance in config.instances:
        if not instance.deck:  # the study's tables never replace a deck's
            instance.plant_table = instance.plant_table or config.plant_table
            instance.inflow_table = instance.inflow_table or config.inflow_table
    return config


def _check_names(config: Config) -> None:
    """Raise an error unless each instance has a folder of its own, in any letter case."""
    reserved = _RESERVED | {COMPARISONS} if config.compare else _RESERVED
    seen: set[str] = set()
    for instance in config.instances:
        name = instance.name.casefold()
        if name in seen | reserved:
            fault = "is a duplicate" if name in seen else "is taken by the results"
            raise InputError(
                f"config, instance '{instance.name}': this name {fault}. Choose another."
            )
        seen.add(name)


def _check_pairs(config: Config) -> None:
    """Raise an error unless each pair of `compare` is a new pair of two instances."""
    names = [instance.name for instance in config.instances]
    for before, after in config.compare:
        for name in (before, after):
            if name not in names:
                hint = suggestion(name, names) or " Name one, or write `compare: []`."
                raise InputError(f"config, compare: there is no instance '{name}'.{hint}")
        if before == after:
            raise InputError(f"config, compare: '{before}' is paired with itself. Name another.")
    twice = repeated(config.compare)
    if twice:
        raise InputError(f"config, compare: [{', '.join(twice[0])}] stands twice. Delete one.")
