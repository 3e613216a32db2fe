"""The classroom explorer: its page, its choice of curves and its link settings."""
