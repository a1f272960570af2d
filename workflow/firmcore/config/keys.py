"""The kinds of value that a config holds, and errors that say what each one must be."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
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

_SHOWN_CHARACTERS = 80  # of a value that is refused
_SHOWN_KEYS = 6  # of a mapping that is missing
_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class MustBe:
    """What a key must hold, in words. It stands last in the key's Annotated type.

    It replaces pydantic's errors with one sentence. And where the key refuses text such as 012
    or yes, it offers the key what that text means: 12, or true.
    """

    what: str
    choices: tuple[str, ...] = ()

    def __get_pydantic_core_schema__(self, kind: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_wrap_validator_function(self._validate, handler(kind))

    def _validate(self, value: object, validate: ValidatorFunctionWrapHandler) -> object:
        try:
            return validate(_tidied(value))
        except ValidationError as error:
            refusal = error
        with suppress(ValidationError):
            return validate(_tidied(_meaning(value)))
        if any(fault["type"] == "value_error" for fault in refusal.errors()):
            raise refusal  # an item has said what it must be
        choices = f": {', '.join(self.choices)}" if self.choices else ""
        raise ValueError(
            f"{_shown(value)} is not allowed.{suggestion(value, self.choices)} "
            f"It must be {self.what}{choices}."
        )


def _shown(value: object) -> str:
    return repr(value)[:_SHOWN_CHARACTERS]


def _tidied(value: object) -> object:
    """Return the value in Python's own types, with 12.0 as 12. A notebook's may be NumPy's."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_tidied(item) for item in value]
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value


def _meaning(value: object) -> object:
    """Return the number or the flag that a text stands for, or else the value as it is."""
    if isinstance(value, list | tuple):
        return [_meaning(item) for item in value]
    if not isinstance(value, str):
        return value
    with suppress(ValueError):
        return int(value, 16 if value.startswith("0x") else 10)
    with suppress(ValueError):
        return float(value)
    return _WORDS.get(value.lower(), value)


def _text(value: object) -> object:
    """Return a date or a whole number as text. YAML reads 1952-01-01 and 2018 as those."""
    return str(value) if isinstance(value, date) or type(value) is int else value


def repeated(items: Sequence[Any]) -> list[Any]:
    """Return the items that equal an earlier one."""
    return [item for position, item in enumerate(items) if item in items[:position]]


def one_of(what: str, literal: Any) -> MustBe:
    """Return the rule for a key that holds one of a Literal's words."""
    return MustBe(what, get_args(literal))


def one_or_more(item: Any, most: int | None = None) -> BeforeValidator:
    """Return the rule for a list with no repeats, which may be written as its one item."""

    def listed(value: object) -> object:
        items = value if isinstance(value, list) else [value]
        too_many = most is not None and len(items) > most
        if not items or too_many or repeated(items):
            return None  # which the list's type refuses, so that MustBe gives the message
        return items

    return BeforeValidator(listed, json_schema_input_type=item | list[item])


def whole(least: int, most: int | None = None) -> MustBe:
    """Return the rule for a key that holds a whole number."""
    if most is None:
        return MustBe(f"a whole number, {least} or more")
    return MustBe(f"a whole number from {least} to {most}")


def key(default: Any, meaning: str, shown: str | None = None) -> Any:
    """Return a config key. `shown` stands for the default in the manual, where that needs words."""
    extra: Any = None if shown is None else {"default_text": shown}
    return Field(default, description=meaning, json_schema_extra=extra)


AS_TEXT = BeforeValidator(_text, json_schema_input_type=str | int)
AS_NUMBER = BeforeValidator(_meaning)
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
        """Return the checked keys, or raise the first fault in a message that starts `where`."""
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            fault = error.errors()[0]
        place = ", ".join([where, *_place(given, fault["loc"])])
        raise InputError(f"{place}: {fault['msg'].removeprefix('Value error, ')}")

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: object) -> object:
        keys = cls.model_fields
        if isinstance(given, cls):
            return given
        if not isinstance(given, Mapping):
            some = ", ".join(list(keys)[:_SHOWN_KEYS])
            raise ValueError(f"{_shown(given)} is not allowed. It must be a mapping with {some}.")
        # A misspelt key also shows as a missing one, and is the better thing to report.
        unknown = [word for word in given if word not in keys]
        if unknown:
            hint = suggestion(unknown[0], keys) or f" Use {', '.join(keys)}."
            raise ValueError(f"there is no key '{unknown[0]}'.{hint}")
        missing = [word for word in keys if keys[word].is_required() and word not in given]
        if missing:
            rules = [rule for rule in keys[missing[0]].metadata if isinstance(rule, MustBe)]
            raise ValueError(f"`{missing[0]}` is missing. It is {rules[-1].what}.")
        return dict(given)


def _place(given: Any, location: tuple[str | int, ...]) -> list[str]:
    """Return the words for where pydantic found a fault, such as ["instance 'a'", "mrr.beta"]."""
    words = []
    match location:
        case ("instances", int(position), *within):
            instance = given["instances"][position]
            name = instance.get("name") if isinstance(instance, Mapping) else None
            words.append(f"instance '{name}'" if name else f"instance number {position + 1}")
            location = tuple(within)
    keys = [part for part in location if isinstance(part, str)]
    if keys:
        words.append(".".join(keys))
    return words
