"""Views of an optimiser at work."""
