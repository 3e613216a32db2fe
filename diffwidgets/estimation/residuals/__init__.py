"""Tests of whether the one-step errors of a fit are the noise that it assumes."""
