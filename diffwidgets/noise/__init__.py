"""How paths scatter round a curve: one file a kind of noise."""

from .base import NOISES, Noise
from .brownian import Brownian

__all__ = ["NOISES", "Brownian", "Noise"]
