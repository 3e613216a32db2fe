"""The colours of every page and report: Okabe and Ito's set, which colour-blind readers can tell apart."""

MODEL = "#0072B2"  # fitted means and bands
LEVEL = "#D55E00"  # levels and passage times
LANDMARK = "#009E73"  # inflections
DATA = "#8a939e"
ACCENT = "#CC79A7"
SERIES = [MODEL, LEVEL, LANDMARK, ACCENT, "#E69F00", "#56B4E9"]
