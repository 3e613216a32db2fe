import time
import warnings

import joblib
import pytest

from diffwidgets import InputError
from diffwidgets.estimation import runner
from diffwidgets.estimation.runner import drain, root_seed, run, stream


def outcomes_of(work, tasks, n_jobs=None):
    return drain(run(work, tasks, lambda outcomes: outcomes, "tasks", n_jobs), progress=True)


def test_results_depend_on_the_seed_and_not_on_the_workers():
    def draws(seed, n_jobs):
        def work(i):
            time.sleep(0.02 * (i == 0))  # The first task finishes late.
            return stream(seed, i).random()

        return list(outcomes_of(work, range(12), n_jobs).values.items())

    assert draws(1, 1) == draws(1, 2) != draws(2, 1)
    assert len({value for _, value in draws(1, 1)}) == 12


def test_failures_are_counted_and_shown_with_their_messages():
    def work(i):
        if i in (1, 3):
            raise InputError("Too few.")
        return 1 / i

    outcomes = outcomes_of(work, range(5))
    assert outcomes.values == {2: 0.5, 4: 0.25}
    assert outcomes.warnings() == [
        "3 of 5 tasks failed and are left out. (2×) Too few. (1×) ZeroDivisionError: division by zero"
    ]


def interrupted_at(stop):
    def work(i):
        if i == stop:
            raise KeyboardInterrupt
        return i

    return work


def test_an_interrupt_keeps_what_is_finished():
    outcomes = outcomes_of(interrupted_at(3), range(10))
    assert list(outcomes.values) == [0, 1, 2]
    assert outcomes.warnings() == ["Stopped after 3 of 10 tasks. This is the result of those."]


def test_an_interrupt_before_anything_is_finished_is_an_interrupt():
    with pytest.raises(KeyboardInterrupt):
        outcomes_of(interrupted_at(0), range(10))


@pytest.mark.parametrize("backend", ["sequential", "threading"])
def test_stepping_can_stop_quietly_and_keep_the_result(backend):
    started = []
    with joblib.parallel_config(backend=backend, n_jobs=2), warnings.catch_warnings():
        warnings.simplefilter("error")
        steps = run(lambda i: started.append(i) or time.sleep(0.01), range(500), lambda o: o.done, "tasks")
        seen = [next(steps) for _ in range(4)]
        steps.close()
    assert [str(progress) for progress in seen] == [f"{i} of 500 tasks" for i in range(4)]
    assert seen[-1].result() == 3
    assert len(started) < 100


def test_only_long_work_shows_a_bar(capsys, monkeypatch):
    outcomes_of(abs, range(3))
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(runner, "_QUIET_SECONDS", 0.01)
    outcomes_of(lambda i: time.sleep(0.02) or 1 / i, range(2))
    shown = capsys.readouterr().err
    assert "Tasks" in shown and "1 failed" in shown


@pytest.mark.parametrize("n_jobs", [0, 1.5, "all"])
def test_a_bad_number_of_workers_is_refused(n_jobs):
    with pytest.raises(InputError, match="n_jobs is"):
        outcomes_of(abs, range(3), n_jobs)


def test_a_backend_that_cannot_stream_is_refused():
    with joblib.parallel_config(backend="multiprocessing"), pytest.raises(InputError, match="loky"):
        outcomes_of(abs, range(3))


def test_seeds():
    assert root_seed(2**70 + 1) == 2**70 + 1
    assert root_seed(stream(1)) == root_seed(stream(1))
    assert len({root_seed(None) for _ in range(3)}) > 1
    with pytest.raises(InputError, match="seed is -1"):
        root_seed(-1)
