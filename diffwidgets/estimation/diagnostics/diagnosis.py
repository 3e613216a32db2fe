"""Whether the data behaves as the fitted model says it should."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..._display import Card, Displayed
from ..fitting.result import Fit
from . import checks as tests
from .clusters import Clusters, robust_clusters
from .residuals import Residuals, checked_fit

#: The share of data sets that obey the model and yet fail a check.
_FALSE_ALARMS = 0.05
_QQ_POINTS = 1000
_CORRELATED_PATHS = 40
_TOGETHER = "independent paths"


def diagnose(fit: Fit) -> Diagnosis:
    """Check a fit against its own data, and say in plain words whether to trust it.

    Under the model, the standardised residuals z = (log(x(t)/x(s)) − L(t) + L(s) + σ²(t − s)/2) / (σ √(t − s)) are
    independent standard normals. Six tests look for the usual ways in which they are not. Their p-values are
    adjusted together by Holm's method, so that data which obeys the model fails about one time in twenty.

    >>> import diffwidgets as dw
    >>> paths = dw.LognormalProcess(dw.Logistic(b=20, c=0.5), sigma=0.05).simulate(range(20), n_paths=10, seed=1)
    >>> dw.diagnose(dw.fit(paths, "logistic")).ok
    True
    >>> print(dw.diagnose(dw.fit(paths, "bertalanffy")).verdict)
    The data does not behave as the model assumes: ...
    """
    return Diagnosis(checked_fit(fit))


class Diagnosis(Displayed):
    """The result of `diagnose`.

    Attributes:
        ok: Whether no check fails.
        verdict: What the checks found and what to do about it, in plain words.
        checks: One row a check: its adjusted ``p_value``, its ``result`` ("passed", "failed" or "not tested") and
            what was ``measured``.
        warnings: Plain sentences on what makes the diagnosis itself doubtful.
    """

    def __init__(self, fit: Fit) -> None:
        self._fit = fit
        self._steps = residuals = Residuals(fit)  # TRANSITIONAL
        #: Internal: the standardised innovations `z`, and the elapsed time `end` of each.
        self.innovations = residuals
        self._lags = tests.autocorrelation(residuals)
        found = {
            "normal steps": tests.normal_shape(residuals),
            "independent steps": tests.serial(self._lags),
            _TOGETHER: tests.between_paths(residuals),
            "one curve for all paths": tests.one_curve(residuals),
            "steady noise": tests.steady_noise(residuals),
            "equal noise in all paths": tests.equal_noise(residuals),
        }
        noiseless = fit._sigma * np.sqrt(residuals.duration.mean()) < 1e-6
        if noiseless:
            found = dict.fromkeys(found, tests.untested("needs data with noise"))
        p_values = _holm(np.array([check.p_value for check in found.values()]))
        failed = p_values < _FALSE_ALARMS
        self.checks = pd.DataFrame(
            {
                "result": np.where(np.isnan(p_values), "not tested", np.where(failed, "failed", "passed")),
                "p_value": p_values,
                "measured": [check.measured for check in found.values()],
            },
            index=pd.Index(list(found), name="check"),
        )
        self.ok = not failed.any()
        faults = [check for check, bad in zip(found.values(), failed, strict=True) if bad]
        self.verdict = _verdict(faults, tested=not np.isnan(p_values).all())
        if noiseless:
            self.verdict = "The curve passes through the data, so there is no noise to check."
        self.warnings: list[str] = []
        if self.ok and residuals.freedom < 30:
            self.warnings.append(f"With only {residuals.z.size} steps, the checks would miss all but gross faults.")
        if not self.ok and residuals.z.size > 10_000:
            self.warnings.append(
                f"With {residuals.z.size:,} steps, even a slight fault fails a check. Judge it by what was measured."
            )

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """The standardised residuals in the shape of the data, each at the time when its step ends."""
        paths = self._fit.paths
        return pd.DataFrame(self._fit._residuals(), pd.Index(paths.times, name=paths.time_label), list(paths.names))

    @cached_property
    def qq(self) -> pd.DataFrame:
        """A Q-Q plot: the sorted residuals (``observed``) and the ``normal`` quantiles that they should lie near.

        Of very many residuals it keeps about a thousand, evenly spread along the line, with both extremes.
        """
        observed = np.sort(self._steps.z)
        normal = ndtri((np.arange(observed.size) + 0.625) / (observed.size + 0.25))
        if observed.size > _QQ_POINTS:
            kept = np.unique(np.searchsorted(normal, np.linspace(normal[0], normal[-1], _QQ_POINTS)))
            observed, normal = observed[kept], normal[kept]
        return pd.DataFrame({"normal": normal, "observed": observed})

    @cached_property
    def autocorrelation(self) -> pd.DataFrame:
        """By lag, the ``correlation`` of steps of one path. Chance stays from ``lower`` to ``upper`` 95% of times."""
        correlation, expected, deviation = (self._lags[name] for name in ("correlation", "expected", "deviation"))
        reach = ndtri(0.975) * deviation
        return pd.DataFrame({"correlation": correlation, "lower": expected - reach, "upper": expected + reach})

    @cached_property
    def path_correlation(self) -> pd.DataFrame:
        """The correlation of each two paths' residuals over their shared times, for the first 40 paths."""
        return self.residuals.iloc[:, :_CORRELATED_PATHS].corr(min_periods=3)

    @cached_property
    def std_errors(self) -> pd.DataFrame:
        """The ``model``'s standard errors beside the ``sandwich`` ones, which hold when the checks fail.

        The sandwich allows any dependence within a path if there are 8 paths or more, and otherwise within blocks of
        time across all paths. If many paths move together, it is the larger of the two. ``ratio`` is sandwich / model.
        ``df`` is the sandwich's degrees of freedom: with fewer than about 5 it is itself rough, and may be too small.
        """
        options = np.array([[clusters.inflation, clusters.freedom] for clusters in self._clusters])
        larger, model = np.nan_to_num(options[:, 0]).argmax(axis=0), self._fit.std_errors
        ratio, freedom = np.where(model > 0, options[larger, :, np.arange(larger.size)].T, np.nan)
        return pd.DataFrame({"model": model, "sandwich": model * ratio, "ratio": ratio, "df": freedom})

    @cached_property
    def _clusters(self) -> list[Clusters]:
        return robust_clusters(self._steps, self.checks.loc[_TOGETHER, "result"] == "failed")

    def _caution(self, subject: str) -> list[str]:
        """A warning for a result that rests on the model, if a check fails."""
        failed = ", ".join(self.checks.index[self.checks["result"] == "failed"])
        return (
            [f"{subject} the model, and the data fails its checks of: {failed}. See the diagnostics."] if failed else []
        )

    def _card(self) -> Card:
        return Card("Diagnostics", [self.verdict], self.checks, self.warnings)


def _holm(p_values: np.ndarray) -> np.ndarray:
    count = np.count_nonzero(~np.isnan(p_values))
    order, adjusted = np.argsort(p_values)[:count], p_values.copy()
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(count, 0, -1)), 1.0)
    return adjusted


def _verdict(faults: list[tests.Check], tested: bool) -> str:
    if not tested:
        return "There is too little data to check the model. Add times or paths."
    if not faults:
        return "The checks find nothing against the model: the steps look like independent, steady noise."
    remedies = "; ".join(dict.fromkeys(check.remedy for check in faults))
    return (
        f"The data does not behave as the model assumes: {'; '.join(check.fault for check in faults)}. "
        "The curve may still describe the trend, but its standard errors, bands and passage times may be off. "
        f"Prefer the sandwich or bootstrap standard errors, and backtest any forecast. To mend the fit: {remedies}."
    )
