import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from diffwidgets._clock import Clock
from diffwidgets.widgets.plotting.axes import Axis


def axis():
    return Axis("", False, 5, lambda: None)


@pytest.mark.parametrize(
    ("window", "labels"),
    [
        ((0, 50, False, Clock(1958)), ["1960", "1970", "1980", "1990", "2000"]),
        ((0, 2.5e6), ["0", "500k", "1M", "1.5M", "2M", "2.5M"]),
        ((0.5, 3000, True), ["1", "10", "100", "1000"]),
        ((0, 200, False, Clock("2020-03-08")), ["Apr 2020", "Jun", "Aug"]),
        ((0, 120, False, Clock("2020-11-08")), ["Dec", "Jan 2021", "Feb", "Mar"]),
        ((0, 1.6, False, Clock("2020-03-08")), ["08 Mar", "12:00", "09 Mar", "12:00"]),
        ((0, 3, False, Clock("2020-03-08")), ["08 Mar", "09 Mar", "10 Mar", "11 Mar"]),
    ],
)
def test_ticks_read_as_the_data_does(window, labels):
    made = axis()
    made.set(*window)
    assert list(made.widget.tick_labels.values()) == labels
    assert [float(key) for key in made.widget.tick_labels] == made.widget.tick_values.tolist()


@given(st.lists(st.floats(), max_size=4), st.booleans(), st.booleans())
def test_any_values_give_a_usable_axis(values, log, zero):
    made = axis()
    made.fit(values, log=log, zero=zero)
    assert made.scale.min < made.scale.max
    assert 1 <= len(made.widget.tick_values) <= 9
    assert np.isfinite(made.position([0, -np.inf, np.inf])).all()
