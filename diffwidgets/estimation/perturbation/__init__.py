"""Whether and when Richards growth changed course."""
