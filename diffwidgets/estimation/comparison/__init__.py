"""Fits side by side: of several curves, or of several groups of paths."""
