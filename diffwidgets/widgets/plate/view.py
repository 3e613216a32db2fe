"""The analysis of a plate: its progress, its views and its table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any

import ipywidgets as w
import numpy as np
import pandas as pd
import traitlets as tl

from ..._display import figure
from ..._errors import InputError
from ...data import SamplePaths
from ...data.edits import Edits, unedited
from ...data.grid import counted
from ...data.wells import plate_layout
from ...estimation.likelihood.transitions import as_paths
from ...estimation.plates.plate import Plate, fit_plate, fit_plate_steps, noun_for
from ...estimation.plates.wells import GREW, JUMPED, NO_GROWTH, SATURATED, TOO_FEW
from ...estimation.runner import Progress
from ...report import file_name, to_csv
from ..base import ui
from ..base.component import Component, Host
from ..base.containers import Tabs
from ..base.jobs import Job
from ..base.transfer import Download
from ..plotting.picking import PickNotice, PickTable
from ..state.checks import InvalidTrait
from ..state.edit_history import EditHistory
from ..state.view import ViewState
from .treatments import Grouping, TreatmentsView
from .wells import WellsView

_PLATE = "Plate"
_TREATMENTS = "By treatment"
_TABLE = "Table"
_STATUS_WORDS = {
    GREW: "grew",
    NO_GROWTH: "did not grow",
    SATURATED: "saturated",
    JUMPED: "jumped",
    TOO_FEW: "had too few readings",
}


class PlateAnalysis(w.VBox):
    """Fits the wells of the paths that it is shown. ``changed()`` is called with each new `plate` or grouping.

    Attributes:
        plate: The result for those paths, which is partial after "Stop"; None until there is one.
    """

    def __init__(self, host: Host, view: ViewState, edits: EditHistory, changed: Callable[[], None]) -> None:
        self._changed = changed
        self._paths: SamplePaths | None = None
        self.plate: Plate | None = None
        #: What is drawn. After an edit it is the last result until the next is ready, so that the page holds still.
        self._drawn: Plate | None = None
        self._job = Job(host)
        self._grouping = Grouping(host, self._on_grouping)
        self._sentence = ui.Text()
        self._warnings = PickNotice(view)
        self._bar = ui.make(w.FloatProgress, max=1.0)
        self._stop = host.button("Stop", self._on_stop, "Stop, and keep what is fitted so far")
        self._again = host.button("Fit them all", self._start, primary=True)
        self._put_back = host.button("Put all back", edits.put_all_back, "Use all that was left out again")
        makers: dict[str, Callable[[], w.Widget]] = {
            _TREATMENTS: lambda: TreatmentsView(host, view, edits, self._grouping),
            _PLATE: lambda: WellsView(host, view, edits),
            _TABLE: lambda: PickTable(view),
        }
        self._views = Tabs(makers, host)
        download = Download(host, "Download the table", self._file)
        buttons = ui.row(download, self._put_back, self._stop, self._again)
        super().__init__([self._sentence, self._bar, self._warnings, buttons, self._views], **ui.shared())
        host.watch(self._views.picker, "value", lambda _: self._draw())
        host.watch(self._job, "status", lambda _: self._show_buttons())

    def show(self, paths: SamplePaths) -> None:
        old = self._paths
        if paths is old:
            return
        is_edit = old is not None and unedited(paths) is unedited(old) and paths.times[0] == old.times[0]
        self._paths = None  # Nothing is drawn while the views are being listed.
        self.plate = None
        if not is_edit:
            self._drawn = None
            titles = (*([_PLATE] if plate_layout(unedited(paths).names) else []), _TREATMENTS, _TABLE)
            if titles != self._views.picker.options:
                self._views.picker.options = titles
                self._views.picker.value = titles[0]
        self._paths = paths
        self._draw()
        self._start()

    @property
    def by(self) -> list[str]:
        """The labels that make the groups."""
        return [] if self.plate is None else self._grouping.by(self.plate)

    def tidy(self) -> pd.DataFrame:
        """The table of wells and groups. A fit that is still running is finished first."""
        assert self._paths is not None
        if self.plate is None:
            self._job.stop()
            self._keep(fit_plate(self._paths, progress=False))
        assert self.plate is not None
        return _tidy(self.plate, self.by)

    def _file(self) -> tuple[str, bytes]:
        return file_name("growth figures", "csv"), to_csv(self.tidy())

    def _start(self) -> None:
        assert self._paths is not None
        self.plate = None
        self._warnings.say()
        self._sentence.say(f"Fitting {counted(len(self._paths.names), noun_for(self._paths))}…")
        self._bar.value = 0.0
        self._job.start(fit_plate_steps(self._paths), self._show_progress, self._keep)

    def _show_progress(self, progress: Progress[Plate]) -> None:
        self._sentence.say(f"Fitting… {progress.done:,} of {progress.total:,}")
        self._bar.value = progress.done / progress.total

    def _on_stop(self) -> None:
        assert self._paths is not None
        latest = self._job.latest or next(fit_plate_steps(self._paths))
        self._job.stop()
        self._keep(latest.result())

    def _keep(self, plate: Plate) -> None:
        self.plate = plate
        self._drawn = plate
        self._sentence.say(_sentence(plate))
        self._warnings.say(*plate.warnings, names=plate.paths.names)
        self._show_buttons()
        self._draw()
        self._changed()

    def _on_grouping(self) -> None:
        self._draw()
        self._changed()

    def _show_buttons(self) -> None:
        assert self._paths is not None
        is_running = self._job.status != "idle"
        is_whole = self.plate is not None and set(self.plate.wells) >= set(self._paths.names)
        ui.show(self._bar, is_running)
        ui.show(self._stop, is_running)
        ui.show(self._again, not is_running and not is_whole)
        ui.show(self._put_back, Edits.of(self._paths))

    def _draw(self) -> None:
        if self._paths is None:
            return
        part: Any = self._views.made[self._views.picker.value]
        plate = self._drawn
        if not isinstance(part, PickTable):
            part.show(self._paths, plate)
        elif plate is None:
            part.show(None)
        else:  # The rows of the groups come after those of the wells, and pick none.
            part.show(_for_screen(plate, self._grouping.by(plate)), index=False, names=list(plate.table.index))

    def close(self) -> None:
        self._paths = None
        super().close()


def _tidy(plate: Plate, by: list[str]) -> pd.DataFrame:
    table = plate.tidy(by or None)
    return table if by else table.head(len(plate.wells))


def _for_screen(plate: Plate, by: list[str]) -> pd.DataFrame:
    """Without the other labels and the groups' lists of wells, which would push the figures out of sight."""
    table = _tidy(plate, by).copy()
    table.iloc[len(plate.wells) :, 1] = ""
    labels = table.columns[2 : table.columns.tolist().index("Status")]
    return table.drop(columns=[label for label in labels if label not in by])


def _sentence(plate: Plate) -> str:
    statuses = Counter(well.status for well in plate.wells.values())
    parts = [f"{statuses[status]:,} {words}" for status, words in _STATUS_WORDS.items() if statuses[status]]
    if not parts:
        return f"No {plate.noun} is fitted yet."
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    text = f"Of {counted(len(plate.wells), plate.noun)}, {listed}."
    if statuses[GREW] == len(plate.wells) > 1:
        text = f"All {counted(len(plate.wells), plate.noun)} grew."
    if statuses[NO_GROWTH] == len(plate.wells):
        first = next(iter(plate.wells.values()))
        text = f"No {plate.noun} grew enough to be given a rate. The note on {first.name}: {first.note}"
    rates = plate.table["specific_rate"].dropna()
    if len(rates) > 1:
        low, median, high = (figure(rate, 2) for rate in np.quantile(rates, [0, 0.5, 1]))
        unit = plate.unit("specific_rate")
        text += f" The greatest specific rate runs from {low} to {high} {unit}, with a median of {median}."
    if out := Edits.of(plate.paths).paths:
        text += f" {len(out):,} more {'is' if len(out) == 1 else 'are'} left out."
    return text


class PlateView(Component):
    """The wells of a plate as small curves with their fits, their growth figures by treatment, and one table of both.

    Paths that are not named as wells get the views by treatment alone.

    Args:
        paths: One path a well, as `read_paths` gives them. Labels, as from ``plate_map=``, are the treatments.

    Attributes:
        paths: The data, less what was left out on the page. It can be observed, and setting it fits again.
        plate: The result of `fit_plate` for ``paths``, or None while that is running. It can be observed.

    >>> import diffwidgets as dw
    >>> view = PlateView(dw.example("soybean"))
    >>> view.plate.treatments
    ['variety']
    >>> view.close()
    """

    paths = tl.Any()
    plate = tl.Any(read_only=True)

    def __init__(self, paths: SamplePaths | pd.DataFrame) -> None:
        paths = as_paths(paths)
        super().__init__()
        edits = EditHistory(lambda: self.paths, lambda edited: setattr(self, "paths", edited))
        self._analysis = PlateAnalysis(self.host, ViewState(), edits, self._publish)
        self._lay_out(self._analysis)
        self.host.watch(self, "paths", self._on_paths)
        self.paths = paths

    @tl.validate("paths")
    def _check_paths(self, proposal: Any) -> SamplePaths:
        try:
            return as_paths(proposal["value"])
        except InputError as error:
            raise InvalidTrait(str(error)) from None

    def _on_paths(self, paths: SamplePaths) -> None:
        self._analysis.show(paths)
        self._publish()

    def _publish(self) -> None:
        self.set_trait("plate", self._analysis.plate)
