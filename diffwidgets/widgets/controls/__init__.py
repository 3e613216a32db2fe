"""Sliders, fields and buttons."""
