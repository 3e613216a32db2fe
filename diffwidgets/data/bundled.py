"""Small published growth tables that ship with the package."""

from __future__ import annotations

from importlib import resources
from typing import NamedTuple

import pandas as pd

from .._errors import choice
from .arrays import as_grid
from .origin import Origin
from .paths import SamplePaths, from_grid


class _Example(NamedTuple):
    description: str
    time_unit: str
    value_unit: str
    source: str


_EXAMPLES = {
    "soybean": _Example(
        "Leaf weight per plant in 16 plots of two soybean varieties, planted in 1988",
        "time after planting (days)",
        "leaf weight (g)",
        "Davidian and Giltinan (1995), Nonlinear Models for Repeated Measurement Data; Soybean in R's nlme",
    ),
    "orange": _Example(
        "Trunk circumference of 5 orange trees",
        "age (days)",
        "trunk circumference (mm)",
        "Draper and Smith (1998), Applied Regression Analysis; Orange in R's datasets",
    ),
    "chicks": _Example(
        "Body weight of 50 chicks on four diets",
        "age (days)",
        "body weight (g)",
        "Crowder and Hand (1990), Analysis of Repeated Measures; ChickWeight in R's datasets",
    ),
    "census": _Example(
        "Population of the United States at each census from 1790 to 2000",
        "year",
        "population (millions)",
        "US Census Bureau; USPop in R's carData",
    ),
    "pines": _Example(
        "Height of loblolly pines from 14 seed sources",
        "age (years)",
        "height (ft)",
        "Kung (1986), Fitting logistic growth curve with predetermined carrying capacity; Loblolly in R's datasets",
    ),
}


def examples() -> pd.DataFrame:
    """The bundled real data sets, indexed by name, each with its description, units and source.

    >>> list(examples().index)
    ['soybean', 'orange', 'chicks', 'census', 'pines']
    """
    return pd.DataFrame(list(_EXAMPLES.values()), index=pd.Index(list(_EXAMPLES), name="name"))


def example(name: str) -> SamplePaths:
    """A bundled real data set, which needs no network. `examples` lists them.

    >>> example("orange").values.shape, example("orange").value_label
    ((7, 5), 'trunk circumference (mm)')
    """
    about = _EXAMPLES[choice("The example", name, _EXAMPLES)]
    with (resources.files(__package__) / "tables" / f"{name}.csv").open("rb") as file:
        table = pd.read_csv(file)
    key = table.columns[0]
    labels = table.drop(columns=["time", "value"]).drop_duplicates().set_index(key)
    wide = table.pivot(index="time", columns=key, values="value")[labels.index]
    grid = as_grid(
        wide.index, wide, None, time_label=about.time_unit, value_label=about.value_unit, labels=labels, notes=()
    )
    return from_grid(grid, about.source, origin=Origin("example", name))
