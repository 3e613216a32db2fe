"""The colours of every page and report: Okabe and Ito's set, which colour-blind readers can tell apart."""

MODEL = "#0072B2"  # fitted curves
BAND = "#3d9bd6"  # lighter than the model, so that a faint shade of it shows on a dark page too
LEVEL = "#D55E00"  # levels and passage times
LANDMARK = "#009E73"  # inflections
DATA = "#8a939e"
ACCENT = "#CC79A7"
SERIES = [MODEL, LEVEL, LANDMARK, ACCENT, "#E69F00", "#56B4E9"]
#: One colour for each level, the same in every chart.
LEVELS = [LEVEL, *(colour for colour in SERIES if colour not in (LEVEL, MODEL)), MODEL]
#: Groups of paths, which must not be taken for the model or the level. Those beyond Okabe and Ito's are after Paul
#: Tol's muted set. All show on a white page and on a black one.
GROUPS = ["#E69F00", LANDMARK, ACCENT, "#56B4E9", "#8570d0", "#999933", "#CC6677", "#44AA99", "#AA4499", "#a6761d"]
#: From low to high: the middle of viridis, whose ends vanish on a black page and on a white one.
RAMP = ["#6a4c9c", "#39689f", "#21918c", "#4ac16d", "#c9c825"]
