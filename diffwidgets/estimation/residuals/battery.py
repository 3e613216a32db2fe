"""All the checks of some innovations, judged together."""

from __future__ import annotations

import numpy as np

from ..._clock import Array
from . import checks
from .innovations import Innovations

#: The share of data sets that obey the model and yet fail a check.
FALSE_ALARMS = 0.05
SERIAL = "independent steps"
TOGETHER = "independent paths"


class Battery:
    """The `checks` by name, their `p_values` adjusted together, and the `failed` ones among them."""

    def __init__(self, innovations: Innovations) -> None:
        self.innovations = innovations
        self.lags = checks.autocorrelation(innovations)
        self.checks = {
            "normal steps": checks.normal_shape(innovations),
            SERIAL: checks.serial(self.lags),
            TOGETHER: checks.between_paths(innovations),
            "one curve for all paths": checks.one_curve(innovations),
            "steady noise": checks.steady_noise(innovations),
            "equal noise in all paths": checks.equal_noise(innovations),
        }
        if innovations.noiseless:
            self.checks = dict.fromkeys(self.checks, checks.untested("needs data with noise"))
        if innovations.held_noise:
            self.checks["size of the noise"] = checks.noise_size(innovations)
        self.p_values = _holm(np.array([check.p_value for check in self.checks.values()]))
        adjusted = zip(self.checks.items(), self.p_values, strict=True)
        self.failed = {name: check for (name, check), p_value in adjusted if p_value < FALSE_ALARMS}


def _holm(p_values: Array) -> Array:
    """Holm's adjustment for testing together. NaN stays NaN, and is not counted."""
    count = np.count_nonzero(~np.isnan(p_values))
    order = np.argsort(p_values)[:count]
    adjusted = p_values.copy()
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(count, 0, -1)), 1.0)
    return adjusted
