"""Which curves the model "auto" averages, and which parts of the noise some data can show."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from ...._errors import InputError
from ....curves import FAMILIES, Curve
from ....curves.derived import Falling
from ....data import SamplePaths
from ....noise.composite import START
from ....noise.parts import PARAMETERS, PARTS
from ....noise.parts.paths import SIZE
from ...likelihood.composite import CompositeProblem
from ...likelihood.problem import Tally
from ...likelihood.sample import Sample
from ...likelihood.totals import is_total_of_counts
from ..request import Request
from .waves import falls, find_waves

#: Curves that settle, in the order in which they are fitted: each starts from the noise of the best so far.
_SETTLING = ("gompertz", "richards", "bertalanffy", "logistic", "baranyi")
#: Growth that starts with a lag gets one more: Baranyi's curve always ends as the logistic does.
_LAGGED = ("zwietering",)
#: There is a lag if the first tenth of the log growth takes this many times as long as the second.
_LAG_RATIO = 1.5
#: So does a total of counts. It is counted from 0, and Bass's curve is the logistic less its value at that time.
_COUNTED = ("bass",)
#: Curves that do not, and that can rise or fall.
_UNBOUNDED = ("power", "exponential")
_MULTI_SIGMOIDAL = ("multi-logistic", "multi-gompertz")
#: A polynomial is given this many times for each of its coefficients, and no higher degree than this.
_TIMES_A_COEFFICIENT = 2
_HIGHEST_DEGREE = 7


def problem(
    request: Request, curve: Curve, sample: Sample, tally: Tally | None = None, saved: Collection[str] | None = None
) -> CompositeProblem:
    """The objective that ``request`` asks for, with this curve and these data.

    A fit that is opened again keeps to the parameters that were ``saved``, even if the noise has gained a part since.
    """
    sizes = [name for name in _noise_sizes(request.parts, sample) if saved is None or name in saved]
    noise_domains = (START, *(PARAMETERS[name].domain for name in sizes))
    for domain in noise_domains:
        if domain.name in curve.params:
            raise InputError(f"The curve has a parameter named {domain.name!r}, and so has the noise. Rename yours.")
    bounds, start = request.limits(noise_domains if request.averages else (*curve.family.domains, *noise_domains))
    return CompositeProblem(curve, sample, sizes, request.fixed, bounds, start, tally)


def _noise_sizes(parts: str | Sequence[str], sample: Sample) -> list[str]:
    """The parameters of ``parts``, or for "auto" of all, that these data can show."""
    several = sample.n_paths > 1
    chosen = [PARTS[name] for name in (PARTS if parts == "auto" else parts)]
    sizes = {item.domain.name for part in chosen if several or not part.needs_several_paths for item in part.parameters}
    if not sizes:
        raise InputError(f"noise is {list(parts)}, which one path cannot show. Add a part such as 'measurement'.")
    if several:
        sizes.add(SIZE.domain.name)
    return [name for name in PARAMETERS if name in sizes]


def curves(paths: SamplePaths, sample: Sample) -> list[Curve]:
    """The curves to average for these data."""
    span = sample.window.span
    lagged = _LAGGED if _has_lag(sample) else ()
    counted = _COUNTED if is_total_of_counts(paths) else ()
    settling = _defaults((*_SETTLING, *lagged, *counted), span)
    if falls(sample):
        settling = [Falling(curve) for curve in settling]
    waves = len(find_waves(sample))
    degree = min(2 * waves + 1, sample.u.size // _TIMES_A_COEFFICIENT - 1, _HIGHEST_DEGREE)
    multi = _defaults(_MULTI_SIGMOIDAL, span, degree) if waves > 1 and degree >= 3 else []
    return [*settling, *_defaults(_UNBOUNDED, span), *multi]


def _has_lag(sample: Sample) -> bool:
    progress = np.maximum.accumulate(np.abs(sample.typical - sample.typical[0]))
    first, second = np.interp(np.array([0.1, 0.2]) * progress[-1], progress, sample.u)
    return bool(first > _LAG_RATIO * (second - first))


def _defaults(names: Sequence[str], span: float, degree: int = 1) -> list[Curve]:
    """A family whose parameters a float cannot hold in this unit of time is left out."""
    found = []
    for name in names:
        try:
            found.append(FAMILIES[name].family.default(span, degree))
        except InputError:
            continue
    return found
