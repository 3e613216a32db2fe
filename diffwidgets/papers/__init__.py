"""The five papers' case studies and simulation studies."""
