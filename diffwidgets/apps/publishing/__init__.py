"""A static site of the apps, whose Python runs in the visitor's browser."""
