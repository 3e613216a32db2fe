"""Charts, axes and marks."""
