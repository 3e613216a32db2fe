"""How paths scatter round a curve: one file a kind of noise."""

from .base import NOISES, Noise
from .brownian import Brownian
from .composite import Composite

__all__ = ["NOISES", "Brownian", "Composite", "Noise"]
