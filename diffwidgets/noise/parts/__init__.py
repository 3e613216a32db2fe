"""The parts of the composite noise, one a file. A new part is listed here, and is then fitted, shown and saved."""

from .base import Parameter, Part
from .brownian import BROWNIAN
from .fading import FADING
from .lasting import LASTING
from .measurement import MEASUREMENT
from .paths import PATHS
from .shared import SHARED

PARTS: dict[str, Part] = {part.name: part for part in (BROWNIAN, LASTING, FADING, PATHS, MEASUREMENT, SHARED)}
PARAMETERS: dict[str, Parameter] = {item.domain.name: item for part in PARTS.values() for item in part.parameters}

__all__ = ["PARAMETERS", "PARTS", "Parameter", "Part"]
