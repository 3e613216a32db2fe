"""Whether the data behaves as the fitted model says it should."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..._display import Card, Plotted
from ..fitting.brownian import BrownianSolution
from ..fitting.innovations import innovations_of
from ..fitting.result import Fit
from ..residuals.battery import SERIAL, TOGETHER, Battery
from ..residuals.innovations import Innovations
from .arguments import checked_fit
from .clusters import Clusters, robust_clusters

#: With fewer degrees of freedom the checks have little power; with more steps they find faults too slight to matter.
_FEW_STEPS = 30
_MANY_STEPS = 10_000
_QQ_POINTS = 1000
#: Blom's plotting positions are (rank − 3/8) / (n + 1/4).
_BLOM = 3 / 8
_CORRELATED_PATHS = 40
#: Two points always lie on a line, so a correlation needs three.
_LEAST_SHARED_TIMES = 3


def diagnose(fit: Fit) -> Diagnosis:
    """Check a fit against its own data, and say in plain words whether to trust it.

    Each reading is compared with its prediction from the earlier ones. Under the model, those errors over their
    standard deviations are independent standard normals; for the papers' noise they are
    z = (log(x(t)/x(s)) − L(t) + L(s) + σ²(t − s)/2) / (σ √(t − s)). Six tests look for the usual ways in which they are
    not. If a size of the noise is fixed, or held at a bound, a seventh tests that. Their p-values are adjusted together
    by Holm's method, so that data which obeys the model fails at most about one time in twenty.

    >>> import diffwidgets as dw
    >>> paths = dw.LognormalProcess(dw.Logistic(b=20, c=0.5), sigma=0.05).simulate(range(20), n_paths=10, seed=1)
    >>> dw.diagnose(dw.fit(paths, "logistic")).ok
    True
    >>> print(dw.diagnose(dw.fit(paths, "bertalanffy")).verdict)
    The data does not behave as the model assumes: ...
    """
    return Diagnosis(checked_fit(fit))


class Diagnosis(Plotted):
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
        battery = Battery(innovations_of(fit.solution))
        self._innovations = innovations = battery.innovations
        self._lags = battery.lags
        found = battery.checks
        p_values = battery.p_values
        failed = [name in battery.failed for name in found]
        self.checks = pd.DataFrame(
            {
                "result": np.where(np.isnan(p_values), "not tested", np.where(failed, "failed", "passed")),
                "p_value": p_values,
                "measured": [check.measured for check in found.values()],
            },
            index=pd.Index(list(found), name="check"),
        )
        self.ok = not battery.failed
        if innovations.noiseless and self.ok:
            self.verdict = "The curve passes through the data, so there is no noise to check."
        else:
            self.verdict = _verdict(battery, fit)
        self.warnings: list[str] = []
        steps = innovations.z.size
        if self.ok and innovations.freedom < _FEW_STEPS:
            self.warnings.append(f"With only {steps} steps, the checks would miss all but gross faults.")
        if not self.ok and steps > _MANY_STEPS:
            self.warnings.append(
                f"With {steps:,} steps, even a slight fault fails a check. Judge it by what was measured."
            )

    @property
    def innovations(self) -> Innovations:
        """Internal: what was checked, step by step in elapsed time."""
        return self._innovations

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """The standardised residuals in the shape of the data, each at the time when its step ends."""
        paths = self._fit.paths
        cells = np.full(paths.values.shape, np.nan)
        cells[self._innovations.row, self._innovations.path] = self._innovations.z
        return pd.DataFrame(cells, pd.Index(paths.times, name=paths.time_label), list(paths.names))

    @cached_property
    def qq(self) -> pd.DataFrame:
        """A Q-Q plot: the sorted residuals (``observed``) and the ``normal`` quantiles that they should lie near.

        Of very many residuals it keeps about a thousand, evenly spread along the line, with both extremes.
        """
        observed = np.sort(self._innovations.z)
        normal = ndtri((np.arange(1, observed.size + 1) - _BLOM) / (observed.size + 1 - 2 * _BLOM))
        if observed.size > _QQ_POINTS:
            kept = np.unique(np.searchsorted(normal, np.linspace(normal[0], normal[-1], _QQ_POINTS)))
            observed = observed[kept]
            normal = normal[kept]
        return pd.DataFrame({"normal": normal, "observed": observed})

    @cached_property
    def autocorrelation(self) -> pd.DataFrame:
        """By lag, the ``correlation`` of steps of one path. Chance stays from ``lower`` to ``upper`` 95% of times."""
        expected = self._lags["expected"]
        margin = ndtri(0.975) * self._lags["deviation"]
        band = {"lower": expected - margin, "upper": expected + margin}
        return pd.DataFrame({"correlation": self._lags["correlation"], **band})

    @cached_property
    def path_correlation(self) -> pd.DataFrame:
        """The correlation of each two paths' residuals over their shared times, for the first 40 paths."""
        return self.residuals.iloc[:, :_CORRELATED_PATHS].corr(min_periods=_LEAST_SHARED_TIMES)

    @cached_property
    def std_errors(self) -> pd.DataFrame:
        """The ``model``'s standard errors beside the ``sandwich`` ones, which hold when the checks fail.

        The sandwich allows any dependence within a path if there are 8 paths or more, and otherwise within blocks of
        time across all paths. If many paths move together, it is the larger of the two. ``ratio`` is sandwich / model.
        ``df`` is the sandwich's degrees of freedom: with fewer than about 5 it is itself rough, and may be too small.
        """
        options = clusterings(self)
        inflation = np.array([clusters.inflation for clusters in options])
        freedom = np.array([clusters.freedom for clusters in options])
        model = self._fit.std_errors
        larger = np.nan_to_num(inflation).argmax(axis=0), np.arange(model.size)
        ratio = np.where(model > 0, inflation[larger], np.nan)
        df = np.where(model > 0, freedom[larger], np.nan)
        return pd.DataFrame({"model": model, "sandwich": model * ratio, "ratio": ratio, "df": df})

    def _card(self) -> Card:
        return Card("Diagnostics", [self.verdict], self.checks, self.warnings)


def clusterings(diagnosis: Diagnosis) -> list[Clusters]:
    """The ways of clustering the steps that the checks call for."""
    return robust_clusters(diagnosis.innovations, diagnosis.checks.loc[TOGETHER, "result"] == "failed")


def model_warnings(diagnosis: Diagnosis, subject: str) -> list[str]:
    """A warning for a result that rests on the model, if a check fails. ``subject`` is such as "The forecast"."""
    failed = ", ".join(diagnosis.checks.index[diagnosis.checks["result"] == "failed"])
    if not failed:
        return []
    return [f"{subject} assumes the model, and the data fails its checks of: {failed}. See the diagnostics."]


def _verdict(battery: Battery, fit: Fit) -> str:
    if np.isnan(battery.p_values).all():
        return "There is too little data to check the model. Add times or paths."
    has_papers_noise = isinstance(fit.solution, BrownianSolution)
    if not battery.failed:
        seen = "the steps look like" if has_papers_noise else "its one-step errors of prediction look like"
        return f"The checks find nothing against the model: {seen} independent, steady noise."
    # The wider noise already has parts for steps and paths that move together, so those remedies are spent.
    spent = () if has_papers_noise else (SERIAL, TOGETHER)
    remedies = [check.remedy for name, check in battery.failed.items() if name not in spent]
    if fit.model != "auto":
        remedies.insert(0, "try the model 'auto'")
    faults = "; ".join(check.fault for check in battery.failed.values())
    meaning = (
        "The curve may still describe the trend, but its standard errors, bands and passage times may be off. "
        "Prefer the sandwich or bootstrap standard errors, and backtest any forecast."
        if has_papers_noise
        else "Forecasts allow for outliers and for the recent size of the noise, so go by their backtest. "
        "The intervals of the parameters may be off."
    )
    mend = f" To mend the fit: {'; '.join(dict.fromkeys(remedies))}." if remedies else ""
    return f"The data does not behave as the model assumes: {faults}. {meaning}{mend}"
