"""The study's config: checked against the schema, with every default filled in."""

import re
from collections.abc import Mapping
from copy import deepcopy
from datetime import date
from functools import cache
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError
from jsonschema.exceptions import best_match

from firmcore.errors import InputError, suggestion
from firmcore.paths import RESOURCES, ROOT
from firmcore.tables.months import label, parse_month

Settings = dict[str, Any]
_RESERVED = {"report.html", "logs", "benchmarks", "performance", "resources"}
_LISTS = {"mrr": ["beta", "sampling"], "mgr": ["separation", "cuts"]}
_NUMBER_KEYS = {"epsilon", "beta", "initial_storage", "final_storage", "time_limit_s"}


@cache
def schema() -> Settings:
    text = (ROOT / "workflow/schemas/config.schema.yaml").read_text(encoding="utf-8")
    return dict(yaml.safe_load(text))


def read_config(raw: Mapping[str, Any]) -> Settings:
    config = _tidied(deepcopy(dict(raw)))
    errors = list(Draft202012Validator(schema()).iter_errors(config))
    # A misspelt key also shows as a missing one, and is the better thing to report.
    unknown = [error for error in errors if error.validator == "additionalProperties"]
    if error := (unknown[0] if unknown else best_match(errors)):
        raise InputError(_explain(error, config))
    config = _with_defaults(config, schema())
    config.setdefault("plant_table", str(RESOURCES / "plants.csv"))
    config.setdefault("inflow_table", str(RESOURCES / "inflows.csv"))
    if re.search(r"[{}]", config["results"]):
        raise InputError("config, results: Snakemake allows no { or } in a folder's name.")
    config["instances"] = [_instance(instance, config) for instance in config["instances"]]
    seen: set[str] = set()
    for name in (instance["name"] for instance in config["instances"]):
        if name.casefold() in seen | _RESERVED:
            fault = "is a duplicate" if name.casefold() in seen else "is taken by the results"
            raise InputError(f"config, instance '{name}': this name {fault}. Choose another.")
        seen.add(name.casefold())
    return config


def _tidied(node: Any, key: object = None) -> Any:
    """Undo YAML's surprises: it reads 1e-3 as text, 1952-01-01 as a date, 2018 as a number."""
    if isinstance(node, Mapping):
        return {str(name): _tidied(value, name) for name, value in node.items()}
    if isinstance(node, list):
        return [_tidied(item, key) for item in node]
    if isinstance(node, date) or (key in ("name", "start") and type(node) is int):
        return str(node)
    if key in _NUMBER_KEYS and isinstance(node, str) and re.fullmatch(r"[\d.]*\de-?\d+", node):
        return float(node)
    if isinstance(node, float) and node != node:  # NaN passes every range check
        return "nan"
    return int(node) if isinstance(node, float) and node.is_integer() else node


def _with_defaults(given: Settings, rules: Settings) -> Settings:
    filled = dict(given)
    for name, rule in rules["properties"].items():
        if "properties" in rule:
            filled[name] = _with_defaults(given.get(name, {}), rule)
        elif "default" in rule:
            filled.setdefault(name, deepcopy(rule["default"]))
    return filled


def _instance(given: Settings, config: Settings) -> Settings:
    instance = _with_defaults(given, schema()["properties"]["instances"]["items"])

    def refuse(message: str) -> InputError:
        return InputError(f"config, instance '{given['name']}': {message}")

    for table in ("plant_table", "inflow_table"):
        if "deck" in given and table in given:
            raise refuse(f"a deck replaces the two tables. Delete `deck` or `{table}`.")
        instance[table] = None if "deck" in given else given.get(table, config[table])
    critical = given["start"] == "critical"
    if not critical:
        if (month := parse_month(given["start"])) is None:
            raise refuse(f"start '{given['start']}' is not a month. Write 1952-01, or critical.")
        if "months" not in given:
            raise refuse("`months` is missing. Give the length of the window, such as months: 12.")
        instance["start"] = label(month)
    # A critical period starts full and ends empty.
    instance.setdefault("initial_storage", 1.0 if critical else 0.8)
    instance.setdefault("final_storage", None if critical else instance["initial_storage"])
    if ("proposed" in instance["methods"]) != ("proposed" in given):
        raise refuse(
            "list the method `proposed` and set the key `proposed` to its table, or neither."
        )
    if "mrr" in instance["methods"] and "exact" not in instance["methods"]:
        instance["methods"].insert(0, "exact")  # each draw is measured against it
    for method, names in _LISTS.items():
        for name in names:
            value = instance[method][name]
            instance[method][name] = value if isinstance(value, list) else [value]
    for name in ("deck", "proposed", "players", "months"):
        instance.setdefault(name, None)
    return instance


def _explain(error: ValidationError, config: Settings) -> str:
    while error.parent is not None and "description" not in error.schema:
        error = error.parent
    path, where = list(error.absolute_path), "config"
    if len(path) > 1 and path[0] == "instances":
        instance = config["instances"][path[1]]
        name = instance.get("name") if isinstance(instance, dict) else None
        where += f", instance '{name}'" if name else f", instance number {int(path[1]) + 1}"
        path = path[2:]
    keys = ".".join(part for part in path if isinstance(part, str))
    where += f", {keys}" if keys else ""
    rule: Any = error.schema
    if error.validator == "additionalProperties":
        word = next(key for key in error.instance if key not in rule["properties"])
        hint = suggestion(word, rule["properties"]) or f" Use {', '.join(rule['properties'])}."
        return f"{where}: there is no key '{word}'.{hint}"
    if error.validator == "required":
        word = next(key for key in rule["required"] if key not in error.instance)
        return f"{where}: `{word}` is missing. It is {rule['properties'][word]['description']}."
    hint = suggestion(error.instance, rule.get("enum", []))
    choices = f": {', '.join(rule['enum'])}" if "enum" in rule else ""
    shown = repr(error.instance)[:80]
    return f"{where}: {shown} is not allowed.{hint} It must be {rule['description']}{choices}."
