"""Reference problems, solved by a separate 48,000-step trapezoid rule with an end correction.

``cdf`` is unconditional, at ``times``; ``mean``, ``std`` and ``mode`` are given passage by ``until``.
"""

import json
from pathlib import Path

import diffwidgets as dw

CASES = json.loads(Path(__file__).with_name("cases.json").read_text(encoding="utf-8"))


def process_for(case, x0_sigma=0.0):
    curve = getattr(dw, case["curve"])(**case["params"])
    return dw.LognormalProcess(curve, case["sigma"], case["x0"], x0_sigma=x0_sigma)
