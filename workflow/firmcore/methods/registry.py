"""Finding the methods: each module of this folder that defines `METHOD` is one."""

from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Any

from firmcore.methods.base import Method


@cache
def declared_methods() -> dict[str, Method[Any]]:
    """Return every module's METHOD by name, in the order of their kinds."""
    names = [module.name for module in iter_modules([str(Path(__file__).parent)])]
    modules = [import_module(f"{__package__}.{name}") for name in names]
    methods = [module.METHOD for module in modules if hasattr(module, "METHOD")]
    methods.sort(key=lambda method: method.kind.value)
    return {method.name: method for method in methods}
