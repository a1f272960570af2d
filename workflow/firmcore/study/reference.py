"""Write the config's schema file and the manual's tables of keys from the models: `make schema`."""

import re
from collections.abc import Mapping

import yaml
from pydantic.fields import FieldInfo

from firmcore.methods import METHODS
from firmcore.paths import ROOT
from firmcore.study.config import Config, InstanceSettings

SCHEMA = ROOT / "workflow/schemas/config.schema.yaml"
PAGE = ROOT / "docs/config.md"
_TABLE_HEAD = "| Key | Default | Meaning |\n|---|---|---|\n"
_TABLE = re.compile(re.escape(_TABLE_HEAD) + r"(\|.*\n)*")


def schema_text() -> str:
    """Return the config's JSON Schema, as YAML."""
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    text = yaml.safe_dump(
        schema | Config.model_json_schema(),
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
        width=100,
    )
    text = text.replace(f"{ROOT}/", "")
    return f"# For editors. `make schema` writes it from firmcore/study/config.py.\n{text}"


def page_text() -> str:
    """Return the page as it is, with its three tables of keys written afresh."""
    options = {
        f"{method.name}.{name}": field
        for method in METHODS.values()
        for name, field in method.options.model_fields.items()
    }
    keys = InstanceSettings.model_fields
    instance = {name: field for name, field in keys.items() if field.description}  # no options
    tables = iter([Config.model_fields, instance, options])
    return _TABLE.sub(lambda _: _table(next(tables)), PAGE.read_text(encoding="utf-8"))


def _table(fields: Mapping[str, FieldInfo]) -> str:
    rows = [
        f"| `{name}` | {_default(field)} | {field.description} |\n"
        for name, field in fields.items()
    ]
    return _TABLE_HEAD + "".join(rows)


def _default(field: FieldInfo) -> str:
    """Return a key's default as the manual shows it: in words, or as YAML."""
    if isinstance(field.json_schema_extra, dict):
        return str(field.json_schema_extra["default_text"])
    if field.is_required() or field.default is None:
        return ""
    # YAML would end a lone value with "...", so it is written as the item of a list.
    as_list = yaml.safe_dump([field.default], default_flow_style=True).strip()
    return f"`{as_list.removeprefix('[').removesuffix(']')}`"


if __name__ == "__main__":
    SCHEMA.write_text(schema_text(), encoding="utf-8")
    PAGE.write_text(page_text(), encoding="utf-8")
