import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import invgauss, kstest

from diffwidgets.passage.simulation import crossing_times
from tests.passage.cases import CASES, process_for


@pytest.mark.parametrize("steps", [1, 7])
def test_the_bridge_is_exact_however_coarse_the_steps(steps):
    rng, u = np.random.default_rng(2), np.linspace(0, 60, steps + 1)
    noise = np.cumsum(0.4 * np.sqrt(np.diff(u, prepend=0))[:, None] * rng.normal(size=(u.size, 40_000)), axis=0)
    times = crossing_times(u, 1 - 0.5 * u[:, None] - noise, 0.4, rng.random(noise.shape))
    assert kstest(times, invgauss(2 / 6.25, scale=6.25).cdf).pvalue > 0.01


@given(st.integers(0, 10_000), st.floats(1e-6, 3))
def test_a_path_passes_no_later_than_it_is_seen_beyond(seed, sigma):
    rng, u = np.random.default_rng(seed), np.arange(3.0, 13.0)
    distance = rng.normal(1.5, 1, (u.size, 50))
    times = crossing_times(u, distance, sigma, rng.random((30, 60)))
    seen = (distance <= 0).any(axis=0)
    assert np.all((times[seen] >= 3) & (times[seen] <= u[(distance <= 0).argmax(axis=0)][seen]))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_simulation_agrees_with_the_reference(case):
    times, cdf = process_for(case).first_passage(case["level"], case["until"]).simulate(10_000, seed=3), case["cdf"]
    shares = (times[:, None] <= case["times"]).mean(axis=0)
    assert np.all(np.abs(shares - cdf) < 4.5 * np.sqrt(cdf * (1 - np.array(cdf)) / times.size))
