"""Serving notebooks as apps, and writing projects that others can serve."""
