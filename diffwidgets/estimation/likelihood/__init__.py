"""The objective: the likelihood of a curve and a noise, given the data."""
