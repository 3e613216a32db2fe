"""Fitting and inference: likelihood, search, intervals, selection, diagnostics and forecasts."""
