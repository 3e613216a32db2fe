"""Where the observed paths go next, and how such forecasts did in the past."""
