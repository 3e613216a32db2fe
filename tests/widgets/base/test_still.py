"""What a notebook keeps of a widget when it is run by a program, with no browser."""

import base64
import re

import nbformat
from nbclient import NotebookClient

import diffwidgets as dw
from diffwidgets.widgets import Panel, PassagePlot
from diffwidgets.widgets.base import ui
from diffwidgets.widgets.base.still import contents

WIDGET = "application/vnd.jupyter.widget-view+json"
PROCESS = dw.LognormalProcess(dw.Logistic(b=20, c=0.5), sigma=0.05)


def pictures(html):
    return [base64.b64decode(text) for text in re.findall(r"data:image/png;base64,([^\"]+)", html)]


def test_the_still_has_the_answers_and_the_plots_that_are_shown_and_text_stays_text():
    hidden = ui.Text("Not on the page.", "answer")
    ui.show(hidden, False)
    view = PassagePlot(PROCESS, overview=False)
    panel = Panel(ui.Text("<b>Soon</b>", "answer"), ui.Text("A note.", "note"), hidden, view)
    sentences = [item for item in contents(panel) if isinstance(item, str)]
    assert sentences[0] == "<b>Soon</b>" and "of paths reach" in sentences[1]
    bundle = panel._repr_mimebundle_()
    html = bundle["text/html"]
    assert WIDGET in bundle and "&lt;b&gt;Soon" in html and "Not on the page" not in html and "A note" not in html
    assert pictures(html) and all(picture.startswith(b"\x89PNG") for picture in pictures(html))


def test_a_notebook_run_with_no_browser_waits_for_the_work_and_follows_later_cells():
    cells = [
        "import diffwidgets as dw\npaths = dw.example('orange')",
        "dw.widgets.ComparisonView(paths, models=['logistic', 'gompertz'])",
        "view = dw.widgets.PassagePlot(dw.fit(paths, 'logistic').process, overview=False)\nview",
        "view.state.level = 123",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    NotebookClient(notebook, kernel_name="python3", timeout=300).execute()
    _, (live, compared), (_, passage), nothing = (cell.outputs for cell in notebook.cells)
    assert WIDGET in live.data and not nothing
    assert "Gompertz" in compared.data["text/html"] and "Fitting" not in compared.data["text/html"]
    assert "reach 123" in passage.data["text/plain"]
    assert pictures(compared.data["text/html"]) and pictures(passage.data["text/html"])
