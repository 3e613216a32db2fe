from html import unescape

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from diffwidgets.widgets.base import ui
from diffwidgets.widgets.base.markup import render


@settings(max_examples=40)
@given(st.text(alphabet="<>&\"'{}%ab/ ", min_size=1))
def test_any_text_stays_text(words):
    escaped = render("text", words)
    assert unescape(escaped) == words
    assert not set(escaped) & set("<>\"'")
    assert render("code", words) == f"<pre>{escaped}</pre>"
    assert render("notice", "error", [words]) == f'<p class="dw-error" role="alert">{escaped}</p>'
    assert render("legend", [(words, "red", "dot")]).endswith(f"</i>{escaped}</span>")


def test_a_long_table_says_that_it_is_cut_and_its_cells_stay_text():
    table = ui.Table()
    table.show(pd.DataFrame({"<b>": ["<i>"] * 1200}))
    assert table.value.count("<td>&lt;i&gt;</td>") == 200
    assert "<b>" not in table.value
    assert table.value.endswith("<p>The first 200 of 1,200 rows.</p>")
