"""The logs of the data, with the paths that were read alike gathered so that they share one factorisation."""

from __future__ import annotations

import numpy as np

from .._clock import Array


class Readings:
    """Logs at the rising times ``u``, a column for each path and NaN for a gap. Every time has a reading.

    ``extra`` is a variance that some readings have on top of the model's: a censored one stands in as a vague value.
    A *pattern* is a column of such variances, infinite at the gaps.
    """

    def __init__(self, u: Array, logs: Array, extra: Array | None = None) -> None:
        self.u = u
        self.logs = logs
        self.seen = ~np.isnan(logs)
        self.count = int(self.seen.sum())
        self.n_paths = logs.shape[1]
        #: Whether all paths were read at all times, and none is censored.
        self.is_complete = self.count == logs.size and extra is None
        self.patterns: Array = np.zeros((1, u.size))
        self.pattern_of_path = np.zeros(self.n_paths, dtype=np.intp)
        if not self.is_complete:
            variances = np.ascontiguousarray(np.where(self.seen, 0.0 if extra is None else extra, np.inf).T)
            as_bytes = variances.view(np.dtype((np.void, u.size * variances.itemsize))).ravel()
            _, first, self.pattern_of_path = np.unique(as_bytes, return_index=True, return_inverse=True)
            self.patterns = variances[first]
        self.paths_per_pattern = np.bincount(self.pattern_of_path)
        in_order = np.argsort(self.pattern_of_path, kind="stable")
        self.paths_of_pattern = np.split(in_order, np.cumsum(self.paths_per_pattern)[:-1])

    def residuals(self, mean: Array) -> Array:
        """The logs less ``mean``, with 0 at the gaps."""
        return np.where(self.seen, self.logs - mean[:, None], 0.0)
