"""The composite noise's law, written out from its definition with no shortcut, to check the fast code against."""

import numpy as np


def _spell_integrals(edges, memory):
    """The covariance of the integrals of a unit Ornstein-Uhlenbeck process over each two steps."""

    def twice_integrated(lag):
        lag = np.abs(lag) / memory
        return memory**2 * (lag + np.expm1(-lag))

    return -np.diff(np.diff(twice_integrated(edges[:, None] - edges), axis=0), axis=1)


def law(curve, sizes, u, window):
    """The mean log, the covariances of a path's own noise and of the shared one, and the two variances of error.

    ``u`` starts at 0 and holds every knot of the window.
    """
    duration = np.diff(u)
    knots = window.knots_until(u[-1], np.inf)
    rates = np.diff(curve.log_growth(knots)) / np.diff(knots)
    rate = rates[np.searchsorted(knots, u[1:]) - 1]
    least = 1e-5 * window.log_range / window.span
    steps = _spell_integrals(u, sizes["memory"])
    steps *= sizes["fading_rate"] ** 2 * np.outer(rate, rate) + sizes["lasting_rate"] ** 2
    steps += np.diag((sizes["sigma"] ** 2 + sizes["fading_sigma"] ** 2 * np.hypot(rate, least)) * duration)
    integral = np.pad(steps.cumsum(axis=0).cumsum(axis=1), (1, 0))

    growth = curve.log_growth(u)
    total = curve.log_growth(window.span)
    flat = (0.1 * window.log_range) ** 2
    progress = (growth * total + flat * u / window.span) / (total**2 + flat)
    ahead = 0.01 * window.span
    effects = np.array(
        [
            sizes["size_sd"] * np.ones_like(u),
            sizes["start_sd"] * (1 - progress),
            sizes["end_sd"] * progress,
            sizes["delay_sd"] * (curve.log_growth(u + ahead) - growth) / ahead,
        ]
    )
    level = np.log(sizes["x0"]) + growth
    error = sizes["error_sd"] ** 2 + np.log1p((sizes["error_floor"] / np.exp(level)) ** 2)
    error += (1e-5 * window.log_range) ** 2
    own = (1 - sizes["shared_share"]) * integral + effects.T @ effects
    shared = sizes["shared_share"] * integral
    return level - sizes["sigma"] ** 2 * u / 2, own, shared, error, sizes["shared_error_sd"] ** 2 * np.ones_like(u)


def of_all_readings(curve, sizes, u, window, n_paths):
    """The mean and covariance of the logs of every path at every time, path after path."""
    mean, own, shared, error, shared_error = law(curve, sizes, u, window)
    own_blocks = np.kron(np.eye(n_paths), own + np.diag(error))
    shared_blocks = np.kron(np.ones((n_paths, n_paths)), shared + np.diag(shared_error))
    return np.tile(mean, n_paths), own_blocks + shared_blocks
