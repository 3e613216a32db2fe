"""Optimisers: one a file. A function decorated with `optimiser` in a new file here is found without further steps."""

import importlib
import pkgutil

from .base import OPTIMISERS, Optimiser, Option

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["OPTIMISERS", "Optimiser", "Option"]
