"""The figures that biologists report of a growth curve, read on the log scale."""
