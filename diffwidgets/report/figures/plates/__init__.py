"""Figures of a plate: its wells in their places, and their growth by treatment."""
