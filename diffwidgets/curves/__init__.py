"""Growth curves: one file a family. A `Curve` subclass in a new file here is found without further steps."""

import importlib
import pkgutil

from .base import FAMILIES, Curve
from .domains import Domain
from .family import Family

for _module in pkgutil.walk_packages(__path__, f"{__name__}."):
    importlib.import_module(_module.name)

__all__ = ["FAMILIES", "Curve", "Domain", "Family"]
