"""Curves given by their rate: a user's function or formula, or observed factors."""
