"""Square roots of covariances that move smoothly with them, so that fixed draws deform and do not jump."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from ..._clock import Array
from ...noise.log_law import LogLaw
from .approach import deviations

#: A smooth path's correlations are singular to rounding. The first of these that mends that is added to the diagonal.
_NUGGETS = (1e-12, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2)


def correlations(law: LogLaw) -> Array:
    """Of a joint law. A value that is known exactly is uncorrelated with the others."""
    deviation = deviations(law)
    matrix = np.clip(law.spread / np.outer(deviation, deviation), -1.0, 1.0)
    np.fill_diagonal(matrix, 1.0)
    return matrix


def lower_root(correlation: Array) -> Array:
    """The Cholesky factor of a matrix with entries of at most 1, which may be singular."""
    for nugget in _NUGGETS:
        root, failed = lapack.dpotrf(correlation + nugget * np.eye(len(correlation)), lower=True, clean=True)
        if not failed:
            return np.asarray(root)
    raise np.linalg.LinAlgError("The covariance of the paths is not positive.")


def path_root(law: LogLaw) -> Array:
    """Lower triangular R, with RR′ the joint ``spread``: column i is what is new at time i."""
    return np.sqrt(law.variance)[:, None] * lower_root(correlations(law))
