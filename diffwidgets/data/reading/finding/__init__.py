"""Finds the tables in a sheet, by their shapes and headings and whoever wrote them."""
