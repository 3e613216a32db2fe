import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import solve_ivp

from diffwidgets import BirthDeath, Custom, Exogenous, Gompertz, InputError, Logistic, PerturbedRichards

PERTURBED = PerturbedRichards(q=1, k=0.5, eta=0.2, p=0.5, y=3)
CHAINS = {
    "pure birth": BirthDeath(PERTURBED, founders=2),
    "with deaths": BirthDeath(PERTURBED, founders=3, death_rate=0.3),
    "rising and falling": BirthDeath(Custom("0.4*cos(t)"), founders=4, death_rate=0.5),
    "conditioned": BirthDeath(Gompertz(m=1, beta=0.5), death_rate=0.2).given(5, at=1.5),
}
every_chain = pytest.mark.parametrize("chain", CHAINS.values(), ids=CHAINS)


def forward_equations(chain, end, states=900):
    n = np.arange(states)

    def change(t, p):
        births, deaths = n * p * (chain.death_rate + chain.curve.rate(t)), n * p * chain.death_rate
        return np.append(0, births[:-1]) + np.append(deaths[1:], 0) - births - deaths

    start = (n == chain.founders).astype(float)
    return solve_ivp(change, (chain.law.start, end), start, t_eval=[end], rtol=1e-11, atol=1e-14).y[:, 0]


def fits_the_law(counts, chain, at):
    """The p-value of a chi-squared test on about 15 bins."""
    cdf = np.cumsum(chain.pmf(np.arange(3000), at))
    edges = np.unique(np.searchsorted(cdf, np.linspace(0.05, 0.95, 15)))
    observed = np.bincount(np.searchsorted(edges, counts), minlength=edges.size + 1)
    return stats.chisquare(observed, len(counts) * np.diff(cdf[edges], prepend=0, append=1)).pvalue


@every_chain
def test_the_formulas_solve_the_forward_equations(chain):
    p = forward_equations(chain, 6.0)
    n = np.arange(p.size)
    assert chain.pmf(n, at=6) == pytest.approx(p, abs=1e-9)
    assert chain.extinction(6) == pytest.approx(p[0], abs=1e-9)
    assert chain.mean(6) == pytest.approx(n @ p, rel=1e-7)
    assert chain.var(6) == pytest.approx(n**2 @ p - (n @ p) ** 2, rel=1e-6)
    assert chain.fano(6) == pytest.approx(chain.std(6) ** 2 / chain.mean(6))


@every_chain
def test_simulation_follows_the_law(chain):
    counts = chain.simulate([2, 2.1, 4.5, 6], n_paths=20_000, seed=1)
    assert fits_the_law(counts.loc[2], chain, 2) > 0.001
    assert fits_the_law(counts.loc[6], chain, 6) > 0.001
    common = counts.loc[4.5][counts.loc[4.5] > 0].mode()[0]
    assert fits_the_law(counts.loc[6][counts.loc[4.5] == common], chain.given(common, at=4.5), 6) > 0.001


@every_chain
def test_event_paths_follow_the_law(chain):
    events = chain.events(6, n_paths=3000, seed=2)
    for at in (2, 6):
        assert fits_the_law(events[events.time <= at].groupby("path")["count"].last(), chain, at) > 0.001
    steps = events.groupby("path")[["time", "count"]].diff()
    assert (steps["time"].dropna() > 0).all()
    assert steps["count"].equals(events.event.map({"birth": 1.0, "death": -1.0, "end": 0.0}))


def test_a_capped_path_is_exact_up_to_its_cap():
    # With constant rates, the wait for each birth is exponential, at the rate times the count.
    events = BirthDeath(Exogenous([2.0]), founders=3).events(100, n_paths=2000, seed=3, max_events=20)
    last = events.groupby("path").last()
    assert set(last.event) == {"cap"}
    assert set(last["count"]) == {23}
    waits = events.groupby("path").time.diff() * 2 * events["count"].shift()
    assert stats.kstest(waits.dropna(), "expon").pvalue > 0.001


def test_events_of_a_vast_population_stop_at_the_cap():
    events = BirthDeath(PERTURBED, founders=10**12, death_rate=1).events(10, seed=1, max_events=500)
    assert len(events) == 502
    assert events.time.iloc[-1] == pytest.approx(501 / 1e12 / (2 + PERTURBED.rate(0)), rel=0.2)


@pytest.mark.parametrize("death_rate", [0, 0.05, 2])
def test_probabilities_sum_to_one_for_populations_in_the_thousands(death_rate):
    chain = BirthDeath(PERTURBED, founders=3000, death_rate=death_rate)
    n = np.arange(45_000)
    p = chain.pmf(n, at=8)
    assert p.sum() == pytest.approx(1, abs=1e-9)
    assert n @ p == pytest.approx(chain.mean(8), rel=1e-9)
    assert (n - chain.mean(8)) ** 2 @ p == pytest.approx(chain.var(8), rel=1e-8)


@given(st.floats(-3, 3), st.floats(0, 3), st.floats(1e-3, 300))
def test_constant_rates_give_kendalls_formulas(rate, spare, t):
    rate = rate if abs(rate) > 1e-3 else 1e-3
    death = max(-rate, 0) + spare
    chain = BirthDeath(Exogenous([rate]), founders=2, death_rate=death)
    t = min(t, 200 / abs(rate))
    odds = -death * math.expm1(-rate * t) / rate
    assert chain.extinction(t) == pytest.approx((odds / (1 + odds)) ** 2, rel=1e-8)
    assert chain.fano(t) == pytest.approx((rate + 2 * death) / rate * math.expm1(rate * t), rel=1e-8, abs=1e-9)


def test_pure_birth_is_underdispersed_until_the_mean_doubles_and_deaths_make_the_variance_grow_for_ever():
    doubled = math.log(9 / 4)
    assert BirthDeath(Logistic(b=9, c=1)).fano([0, doubled]) == pytest.approx([0, 1])
    mortal = BirthDeath(Logistic(b=9, c=1), death_rate=0.1)
    assert mortal.var(2e6) / mortal.var(1e6) == pytest.approx(2, rel=1e-3)
    assert mortal.extinction(1e9) == pytest.approx(1, abs=1e-6)
    assert mortal.capacity() == pytest.approx(10)


def test_at_the_start_the_count_is_the_founders():
    chain = CHAINS["with deaths"]
    assert chain.pmf(np.arange(5), at=0) == pytest.approx([0, 0, 0, 1, 0])
    assert (chain.var(0), chain.extinction(0)) == (0, 0)
    assert chain.simulate(0, n_paths=2).to_numpy().tolist() == [[3, 3]]


def test_counts_and_times_broadcast():
    chain = CHAINS["with deaths"]
    table = chain.pmf([[0], [4]], at=[5, 1, 3])
    assert table[0] == pytest.approx(chain.extinction([5, 1, 3]))
    assert table[1, 2] == pytest.approx(chain.pmf(4, at=3))


def test_dates_go_in_and_come_out_and_a_seed_repeats():
    chain = BirthDeath(PERTURBED, 3, 0.3, t0="2024-03-01")
    assert chain.var("2024-03-07") == pytest.approx(CHAINS["with deaths"].var(6))
    days = pd.date_range("2024-03-01", periods=4)
    assert list(chain.simulate(days, seed=1).index) == list(days)
    assert chain.simulate(days, 5, seed=1).equals(chain.simulate(days, 5, seed=1))
    assert chain.events("2024-03-04", seed=1).time.iloc[-1] == days[-1]
    assert "2024-03-01" in repr(chain)
    assert "Birth-death" in chain._repr_html_()


def test_a_negative_birth_rate_is_refused_only_from_where_it_starts():
    chain = BirthDeath(Custom("cos(t)"), death_rate=0.5)
    assert chain.birth_rate(2) == pytest.approx(0.5 + math.cos(2))
    for ask in (chain.mean, chain.var, chain.extinction, chain.simulate, chain.events, lambda t: chain.pmf(1, t)):
        with pytest.raises(InputError, match=r"negative from time 2\.09.*at least 1\.01"):
            ask(7)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: BirthDeath(PERTURBED, founders=1.5), "whole number"),
        (lambda: BirthDeath(PERTURBED, founders=1e30), "over the limit"),
        (lambda: BirthDeath(PERTURBED, death_rate=-1), "cannot be negative"),
        (lambda: BirthDeath("logistic"), "not a growth curve"),
        (lambda: BirthDeath(PERTURBED).pmf(1.5, at=1), "whole numbers"),
        (lambda: BirthDeath(PERTURBED).pmf([1, 2], at=[1, 2, 3]), "as a column"),
        (lambda: BirthDeath(PERTURBED).mean(-1), "before the process starts"),
        (lambda: BirthDeath(PERTURBED).simulate([2, 1]), "rising"),
        (lambda: BirthDeath(Exogenous([1.0])).simulate([50]), "use the diffusion"),
        (lambda: BirthDeath(PERTURBED).events(5, n_paths=10**6), "over the limit"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()
