"""The interface that every noise fills in."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Self

import numpy as np

from .._clock import Array
from .._errors import choice
from ..curves import Curve, Domain

#: Every noise by the name under which it is saved.
NOISES: dict[str, type[Noise]] = {}


class Noise(ABC):
    """The Gaussian law of the logs of paths round a curve. A noise does not change: `with_values` makes a new one.

    Its methods take data as plain arrays: ``u`` holds rising elapsed times, and ``logs`` the logs of the values, with
    a row for each time, a column for each path and NaN for a gap.
    """

    name: ClassVar[str]
    #: The parameters, declared once for checks, searches and intervals.
    domains: tuple[Domain, ...]

    def __init_subclass__(cls) -> None:
        if "name" in cls.__dict__:
            NOISES[cls.name] = cls

    def __init__(self, *values: float) -> None:
        self.values = self._checked(values)

    @property
    def names(self) -> list[str]:
        return [domain.name for domain in self.domains]

    @property
    def params(self) -> dict[str, float]:
        return dict(zip(self.names, self.values, strict=True))

    def with_values(self, values: Iterable[float]) -> Self:
        """A copy with all parameters replaced, in the order of `domains`."""
        other = copy.copy(self)
        other.values = self._checked(values)
        return other

    @abstractmethod
    def whiten(self, curve: Curve, u: Array, logs: Array) -> Array:
        """The standardised one-step innovations, in the shape of ``logs``: independent N(0, 1) if the model holds.

        A gap is NaN, and so is a value that the likelihood takes as given.
        """

    @abstractmethod
    def simulate(self, curve: Curve, u: Array, logs: Array, rng: np.random.Generator) -> Array:
        """New logs with the gaps of ``logs``, which keep the values that the likelihood takes as given."""

    @abstractmethod
    def conditional(self, curve: Curve, u: Array, logs: Array, later: Array) -> tuple[Array, Array]:
        """The mean and variance of each path's log at the times ``later``, given the history: times by paths.

        They are NaN before a path's last observation.
        """

    def to_dict(self) -> dict[str, Any]:
        """The name, and the keyword arguments that make this noise again, as JSON values."""
        return {"name": self.name, "arguments": self.params}

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Noise:
        """The noise that `to_dict` described."""
        return NOISES[choice("The saved noise", data["name"], NOISES)].restored(data)

    @classmethod
    def restored(cls, data: Mapping[str, Any]) -> Self:
        """`from_dict` for this kind of noise."""
        return cls(**data["arguments"])

    def _checked(self, values: Iterable[float]) -> tuple[float, ...]:
        return tuple(domain.check(value) for domain, value in zip(self.domains, values, strict=True))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self.params.items())})"
