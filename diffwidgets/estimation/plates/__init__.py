"""A whole plate of cultures: each well on its own, and then the wells by treatment."""
