"""Whole pages composed from the widgets, and the server that shows them."""
