"""Stochastic processes with a given mean curve: their laws, simulation and landmarks."""
