"""Growth curves: one file a family. A `Curve` subclass in a new file here is found without further steps."""

import importlib
import pkgutil

from .base import FAMILIES, Curve
from .domains import Domain

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["FAMILIES", "Curve", "Domain"]
