"""The allocation methods. Each module here that defines `METHOD` is one, and needs nothing else."""

from firmcore.methods.registry import declared_methods

METHODS = declared_methods()
