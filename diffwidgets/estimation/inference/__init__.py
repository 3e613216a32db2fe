"""Standard errors and intervals, from an estimate."""
