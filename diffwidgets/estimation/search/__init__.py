"""Where a search starts, what bounds it, and how it climbs."""
