# TRANSITIONAL: import from .serving.project.
from .serving.project import NOTEBOOKS, create

__all__ = ["NOTEBOOKS", "create"]
