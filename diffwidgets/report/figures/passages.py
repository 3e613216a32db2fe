"""Plots of when a level is reached."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from ...estimation.forecasting.passage import ForecastPassage
from ...passage import FirstPassage
from ...passage.law import NEVER
from ..palette import LEVEL, LEVELS
from .colouring import colouring
from .description import LINE_POINTS, PLAIN, Look, Panels, Plot, Scale
from .fits import level_label
from .observed import time_scale
from .series import Line, Paths

#: The quantiles of the passage time that frame its density, which has a long right tail.
_DENSITY_FRAME = (1e-4, 0.999)
_CHANCE = Scale("chance of having passed", -0.02, 1.04)
_HEIGHT = 250
#: There is a line for each path, so each has fewer points than a single curve.
_CHANCE_POINTS = 100


def passage_panels(passages: Sequence[FirstPassage], look: Look = PLAIN) -> Panels:
    """The density of each passage time, beside its distribution function."""
    first, last = _span(passages)
    clock = passages[0].law.clock
    densities = []
    chances = []
    for place, (passage, colour) in enumerate(zip(passages, itertools.cycle(LEVELS))):
        law = passage.law
        u = np.union1d(law.grid(LINE_POINTS), np.linspace(first, last, LINE_POINTS))
        u = u[(u >= first) & (u <= min(last, law.end))]
        dashed = place >= len(LEVELS)
        densities.append(Line(u, law.pdf(u), colour, level_label(passage.level), dashed=dashed))
        chances.append(Line(u, law.cdf(u), colour, level_label(passage.level), dashed=dashed))
    x = Scale.of_time(look.time_title or ("date" if clock.dated else "time"), first, last, clock)
    density = Scale.spanning("density of the passage time", *(line.y for line in densities), zero=True)
    sides = [(density, densities), (_CHANCE, chances)]
    return Panels([[Plot(x, y, lines, follows=["time_title"], height=_HEIGHT) for y, lines in sides]])


def chance_plot(passage: ForecastPassage, look: Look = PLAIN) -> Plot:
    """Each path's chance of having reached the level, from its last observation on."""
    laws = passage.laws
    paths = laws.paths
    end = laws.question.end
    first = min(end, *(answer.last_time for answer in laws.answers))
    u = np.linspace(first, end, _CHANCE_POINTS)
    names = [answer.name for answer in laws.answers]
    chances = np.array([np.where(u >= answer.last_time, answer.cdf(u), np.nan) for answer in laws.answers])
    colours = colouring(paths, look.colour_by)
    lines = Paths(u, chances, names, colours.of(names) if colours.by else LEVEL, width=1.5, remark="chance")
    x = time_scale(paths, look, first, end)
    follows = ["colour_by", "time_title"]
    return Plot(x, _CHANCE, [lines], colours.keys, picked=look.picked, paths=paths, follows=follows, height=_HEIGHT)


def _span(passages: Sequence[FirstPassage]) -> tuple[float, float]:
    """The elapsed times between which nearly all passages fall, or else the whole window."""
    spans = [passage.law.given_passage(_DENSITY_FRAME) for passage in passages if passage.probability > NEVER]
    if spans and np.min(spans) < np.max(spans):
        return np.min(spans), np.max(spans)
    law = passages[0].law
    return law.start, law.end
