"""Fits under the composite noise: of one curve, or the average of several that is the model "auto"."""
