"""The interface that every part of the composite noise fills in."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..._clock import Array
from ...curves import Domain

Sizes = Mapping[str, Any]


@dataclass(frozen=True)
class Parameter:
    """One parameter of a part, with its prior: a normal law for the domain's free coordinate.

    The free coordinate is a logarithm (a logit for a share), on a clock where the data last 1. So that the prior
    means the same for any data, its mean is moved by ``per_range`` times the log of the range of the data's logs,
    and by ``per_value`` times the log of their lowest typical value.
    """

    domain: Domain
    prior_mean: float
    prior_sd: float
    per_range: float = 0.0
    per_value: float = 0.0


class Course(NamedTuple):
    """The curve, as the parts see it, at some rising times. The last axis is time; step i leads into time i."""

    duration: Array
    #: The log growth in each step.
    growth: Array
    #: The same without its sign, and smooth at 0.
    distance: Array
    #: The relative rate h.
    rate: Array
    #: The share of the growth over the data's window that is done: G/G(end).
    progress: Array
    #: The log of the typical path's value.
    level: Array


@dataclass
class Terms:
    """What the parts add up to. Each is a number, or an array whose last axis is time."""

    #: Added to the mean of each step.
    drift: Any = 0.0
    #: The variance of each step that is independent of all other steps.
    step_variance: Any = 0.0
    #: For each Ornstein-Uhlenbeck process in the rate, how much each step would grow if it stood at 1.
    spells: list[Any] = field(default_factory=list)
    #: The correlation time of those processes.
    memory: Any = 1.0
    #: The share of the steps' variance that all paths have in common.
    share: Any = 0.0
    #: For each standard normal effect that a path has of its own, what it adds at each time.
    loadings: list[Any] = field(default_factory=list)
    #: The variance of a reading's own error.
    error: Any = 0.0
    #: The variance of an error that all readings at one time have in common.
    shared_error: Any = 0.0


@dataclass(frozen=True)
class Part:
    """One source of scatter.

    ``add`` adds it to the terms. A size that is not in use is 0. It must be plain arithmetic that broadcasts, since
    it is differentiated by giving it complex numbers.
    """

    name: str
    #: What it is, to follow "most of the scatter is".
    meaning: str
    parameters: tuple[Parameter, ...]
    add: Callable[[Terms, Course, Sizes], None]
    #: Whether only several paths can show it.
    needs_several_paths: bool = False


#: How long a spell of fast or slow growth lasts, in the lasting and the fading part alike: about a fifth of the data.
MEMORY = Parameter(Domain("memory", "Length of a spell τ", 0.2, (0.02, 1.0), low=0, per_time=-1), -1.5, 1.0)
