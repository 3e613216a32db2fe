"""`fit`, and the `Fit` that users hold."""
