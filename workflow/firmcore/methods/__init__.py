"""The allocation methods. Each module here that defines `METHOD` is one, and needs nothing else."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from firmcore.methods.base import Method


def _declared_methods() -> dict[str, Method[Any]]:
    """Return every module's METHOD by name, in the order of their kinds."""
    modules = [import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__)]
    methods = [module.METHOD for module in modules if hasattr(module, "METHOD")]
    methods.sort(key=lambda method: method.kind.value)
    return {method.name: method for method in methods}


METHODS = _declared_methods()
