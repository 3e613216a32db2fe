import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from diffwidgets._thinning import even_indices, thinned


@given(st.integers(1, 5000), st.integers(2, 300))
def test_positions_are_distinct_and_even_and_keep_both_ends(count, most):
    kept = even_indices(count, most)
    assert (len(kept), kept[0], kept[-1]) == (min(count, most), 0, count - 1)
    assert set(np.diff(kept)) <= {(count - 1) // max(len(kept) - 1, 1) + extra for extra in (0, 1)} - {0}


def test_lists_and_rows_of_arrays_are_thinned_alike():
    assert thinned(list("abcde"), 3) == ["a", "c", "e"]
    assert thinned(np.arange(10).reshape(5, 2), 2).tolist() == [[0, 1], [8, 9]]
    assert thinned([], 3) == []
