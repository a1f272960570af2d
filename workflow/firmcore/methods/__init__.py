"""The allocation methods. Each module here that defines `METHOD` is one.

docs/architecture.md says how to add another.
"""

from firmcore.methods.registry import declared_methods

METHODS = declared_methods()
