"""The kinds of value that a config holds, and errors that say what each one must be."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Self, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    ValidationError,
    ValidatorFunctionWrapHandler,
    model_validator,
)
from pydantic_core import CoreSchema, core_schema

from firmcore.errors import InputError, suggestion


@dataclass(frozen=True)
class MustBe:
    """Stands last in an Annotated type, and replaces pydantic's errors for it with one sentence."""

    what: str
    choices: tuple[str, ...] = ()

    def __get_pydantic_core_schema__(self, kind: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_wrap_validator_function(self._validate, handler(kind))

    def _validate(self, value: object, validate: ValidatorFunctionWrapHandler) -> object:
        try:
            return validate(_tidied(value))
        except ValidationError as error:
            if any(fault["type"] == "value_error" for fault in error.errors()):
                raise  # an item has said what it must be
        choices = f": {', '.join(self.choices)}" if self.choices else ""
        raise ValueError(
            f"{repr(value)[:80]} is not allowed.{suggestion(value, self.choices)} "
            f"It must be {self.what}{choices}."
        )


def _tidied(value: object) -> object:
    """Whole numbers may be written as 12.0, and a notebook's may be NumPy's."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [_tidied(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _number(value: object) -> object:
    """YAML reads 1e-3 as text."""
    is_number = isinstance(value, str) and re.fullmatch(r"\d*\.?\d+e-?\d+", value)
    return float(str(value)) if is_number else value


def _text(value: object) -> object:
    """YAML reads 1952-01-01 as a date, and 2018 as a number."""
    return str(value) if isinstance(value, date) or type(value) is int else value


def one_of(what: str, literal: Any) -> MustBe:
    return MustBe(what, get_args(literal))


def one_or_more(item: Any, most: int | None = None) -> BeforeValidator:
    """For a list with no repeats, which may be written as its one item."""

    def listed(value: object) -> object:
        items = value if isinstance(value, list) else [value]
        repeats = any(item in items[:k] for k, item in enumerate(items))
        return None if repeats or not 0 < len(items) <= (most or len(items)) else items

    return BeforeValidator(listed, json_schema_input_type=item | list[item])


def whole(least: int, most: int | None = None) -> MustBe:
    return MustBe(
        f"a whole number from {least} to {most}" if most else f"a whole number, {least} or more"
    )


def key(default: Any, meaning: str, shown: str | None = None) -> Any:
    """A config key. `shown` stands for the default in the manual, where that needs words."""
    extra: Any = None if shown is None else {"default_text": shown}
    return Field(default, description=meaning, json_schema_extra=extra)


AS_TEXT = BeforeValidator(_text, json_schema_input_type=str | int)
AS_NUMBER = BeforeValidator(_number)
Text = Annotated[str, Field(min_length=1), AS_TEXT]
Fraction = Annotated[float, Field(ge=1e-12, lt=1), AS_NUMBER]
Chance = Annotated[Fraction, MustBe("a fraction above 0 and below 1")]
Share = Annotated[float, Field(ge=0, le=1), AS_NUMBER]
TablePath = Annotated[Text | None, MustBe("the path of a table")]


class Keys(BaseModel):
    """A mapping in the config."""

    model_config = ConfigDict(strict=True, extra="forbid")

    @classmethod
    def read(cls, given: object, where: str = "config") -> Self:
        """`where` starts the message of any error."""
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            fault = error.errors()[0]
        path, node = [where], given
        for part in fault["loc"]:
            node = _child(node, part)
            if isinstance(part, int) and path[-1] == "instances":
                name = _child(node, "name")
                path[-1] = f"instance '{name}'" if name else f"instance number {part + 1}"
            elif isinstance(part, str):
                path.append(part)
        named = 2 if len(path) > 1 and path[1].startswith("instance ") else 1
        place = ", ".join(filter(None, [*path[:named], ".".join(path[named:])]))
        raise InputError(f"{place}: {fault['msg'].removeprefix('Value error, ')}")

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: object) -> object:
        keys = cls.model_fields
        if isinstance(given, cls):
            return given
        if not isinstance(given, Mapping):
            raise ValueError(
                f"{repr(given)[:80]} is not allowed. It must be a mapping with "
                f"{', '.join(list(keys)[:6])}."
            )
        # A misspelt key also shows as a missing one, and is the better thing to report.
        for word in (word for word in given if word not in keys):
            hint = suggestion(word, keys) or f" Use {', '.join(keys)}."
            raise ValueError(f"there is no key '{word}'.{hint}")
        for word in (word for word in keys if keys[word].is_required() and word not in given):
            rule = [rule for rule in keys[word].metadata if isinstance(rule, MustBe)][-1]
            raise ValueError(f"`{word}` is missing. It is {rule.what}.")
        return dict(given)


def _child(node: object, part: str | int) -> object:
    if isinstance(node, Mapping):
        return node.get(part)
    return node[part] if isinstance(node, list) and isinstance(part, int) else None
