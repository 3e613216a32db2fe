// The widget of a LivePlot. Pointing and picking are answered here; the rest is asked of the kernel.
// It follows painter.js, pointing.js and toolbar.js. Users' text is only ever set as text.
const REACH = { mouse: 12, pen: 16, touch: 24 }; // Pixels within which a line counts as pointed at.
const LEAST_DRAG = 6; // Pixels. A shorter drag is a click.
const FLAT_DRAG = 18; // A box less high than this zooms the times alone, and one less wide the values alone.
const ZOOM_STEP = 1.5;
const WHEEL_ZOOM = 1.003; // For each pixel of scrolling.
const PAN_STEP = 0.15; // Of the axis, for each press of a key.
const LEVEL_STEP = 4; // Pixels, for each press of a key.
const HANDLE_INSET = 0.06; // Of the time axis.
const TIP_GAP = 14;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };

class Surface {
  constructor(model, el) {
    Object.assign(this, { model, mode: "zoom", picked: model.get("picked") });
    this.spot = null; // What is pointed at.
    this.pinned = null; // What was clicked, whose tip stays and offers what can be done with it.
    this.pickedBefore = null; // The path that was picked before that click.
    this.pointers = new Map();
    this.unanswered = new Map(); // For each event on its way to the kernel, the newer one that waits for it.
    this.marks = element("canvas", { className: "dw-marks" });
    this.tip = element("div", { className: "dw-tip", role: "status", hidden: true });
    this.box = element("div", { className: "dw-box", hidden: true });
    this.handles = element("div");
    this.area = element("div", { className: "dw-area", tabIndex: 0, role: "application" });
    this.badge = element("button", { className: "dw-badge", title: "Unmark this path", hidden: true });
    this.badge.onclick = () => this.choose(null);
    this.stage = element("div", { className: "dw-stage" }, this.box, this.area, this.badge, this.handles, this.tip);
    this.toolbar = new Toolbar(this);
    el.dataset.lmSuppressShortcuts = "true"; // JupyterLab would take the keys for its cells.
    el.append(this.toolbar.bar, this.toolbar.options, this.stage);
    this.painter = new Painter(model, el, (hasSameAxes) => queueMicrotask(() => this.onPaint(hasSameAxes)));
    el.append(this.marks);
    this.listen();
    this.update();
  }

  get about() {
    return this.model.get("about");
  }

  listen() {
    const { area, model } = this;
    area.onpointerdown = (event) => this.onDown(event);
    area.onpointermove = (event) => this.onMove(event);
    area.onpointerup = (event) => this.onUp(event);
    area.onpointercancel = () => this.endDrag();
    area.onpointerleave = area.onblur = () => this.point(null);
    area.ondblclick = () => this.resetZoom();
    area.onkeydown = (event) => this.onKey(event);
    area.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    this.tip.onkeydown = (event) => event.key === "Escape" && (this.pin(null), area.focus());
    this.onOutside = (event) => this.pinned && !this.stage.contains(event.target) && this.pin(null);
    document.addEventListener("pointerdown", this.onOutside);
    model.on("change:about", () => this.update());
    model.on("change:picked", () => this.mark(model.get("picked")));
    model.on("msg:custom", (message, buffers) => this.onMessage(message, buffers));
  }

  close() {
    this.painter.close();
    document.removeEventListener("pointerdown", this.onOutside);
  }

  // Talking to the kernel

  send(event, details = {}) {
    this.hasEdited ||= event === "window" || event === "leave_out";
    this.model.send({ event, with: details });
  }

  // A drag makes events faster than the kernel draws them, so only the newest is sent when the last is answered.
  sendNewest(event, details) {
    const isBusy = this.unanswered.has(event);
    this.unanswered.set(event, isBusy ? details : null);
    if (!isBusy) this.send(event, details);
  }

  onMessage(message, buffers) {
    if (message.file && this.isSaving) {
      const href = URL.createObjectURL(new Blob(buffers, { type: "application/octet-stream" }));
      element("a", { href, download: message.file }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    }
    if (message.answered === "save") this.isSaving = false;
    const waiting = this.unanswered.get(message.answered);
    this.unanswered.delete(message.answered);
    if (waiting) this.sendNewest(message.answered, waiting);
    else if (message.answered === "level") this.placeHandles();
  }

  save(format) {
    this.isSaving = true; // Of several views of one plot, only the one that was asked saves the file.
    this.send("save", { format });
  }

  setLook(name, value) {
    if (name === "picked") this.mark(value);
    this.send("look", { name, value });
  }

  // Showing

  update() {
    if (!this.about.look) return;
    if (!this.about.gestures.includes(this.mode) && this.mode === "window") this.mode = "zoom";
    this.area.setAttribute("aria-label", `The ${this.about.name}: ${this.about.titles.y} against ${this.about.titles.x}. ${KEYS}`);
    this.area.dataset.mode = this.mode;
    this.toolbar.update();
    this.placeHandles();
  }

  setMode(mode) {
    this.mode = mode;
    this.update();
  }

  onPaint(hasSameAxes) {
    if (hasSameAxes && this.marks.hidden && this.toolbar.options.hidden) return; // Nothing else follows the values.
    const { x, y, frame, layers } = this.painter;
    this.stage.style.height = `${frame.height}px`;
    this.cover(this.area, [x.first, y.first], [x.last, y.last]);
    // New values come in new layers. The keyboard keeps its place among them.
    if (this.spot && !layers.includes(this.spot.layer)) {
      this.spot = nearestInTime(spotsOf(this.painter, nameOf(this.spot)), timeOf(this.spot) + this.spotT0 - this.t0());
    }
    if (this.pinned && !layers.includes(this.pinned.layer)) {
      this.pinned = spotsOf(this.painter, nameOf(this.pinned)).find((spot) => timeOf(spot) === timeOf(this.pinned));
    }
    this.spotT0 = this.t0();
    this.update();
    this.paintMarks();
  }

  // The start of the clock, in its own unit. A window moves it.
  t0() {
    const { clock } = this.about;
    return clock ? clock.t0 / (clock.dated ? DAY : 1) : 0;
  }

  cover(part, [x0, y0], [x1, y1]) {
    const box = { left: Math.min(x0, x1), top: Math.min(y0, y1), width: Math.abs(x1 - x0), height: Math.abs(y1 - y0) };
    for (const [side, pixels] of Object.entries(box)) part.style[side] = `${pixels}px`;
    part.hidden = false;
  }

  mark(name) {
    this.picked = name;
    if (this.pinned && (nameOf(this.pinned) ?? null) !== name) this.pinned = null;
    this.toolbar.update();
    this.paintMarks();
  }

  point(spot) {
    if (!spot && !this.spot) return;
    this.spot = spot;
    this.paintMarks();
  }

  pin(spot) {
    this.pinned = spot;
    this.paintMarks();
  }

  // The picked path and the one pointed at are painted on a canvas of their own, so the many others are left alone.
  paintMarks() {
    const { painter } = this;
    if (!painter.frame) return;
    this.marks.hidden = this.picked === null && !this.spot && !this.pinned;
    const context = painter.blank(this.marks);
    const theme = { ink: getComputedStyle(this.stage).color, paper: getComputedStyle(this.tip).backgroundColor };
    const spot = this.pinned ?? this.spot;
    const isMarked = this.picked !== null && painter.layers.some((layer) => layer.names.includes(this.picked));
    painter.canvas.classList.toggle("dw-dimmed", isMarked && !tilesOf(painter));
    this.badge.hidden = !isMarked || Boolean(tilesOf(painter)); // On a plate it would cover a well.
    this.badge.textContent = `${this.picked} ×`;
    this.badge.style.left = `${painter.x.first + 6}px`;
    this.area.dataset.picked = isMarked ? this.picked : "";
    for (const name of new Set([this.picked, this.spot && nameOf(this.spot)])) {
      if (typeof name !== "string") continue;
      for (const layer of painter.layers) painter.paintRows(context, layer, layer.rowsOf(name), theme);
    }
    if (spot && spot.layer.kind !== "tiles") {
      context.beginPath();
      circle(context, ...spot.layer.at(spot.row, spot.column), 6);
      Object.assign(context, { strokeStyle: theme.ink, lineWidth: 1.5 }).stroke();
    }
    this.showTip(spot);
  }

  showTip(spot) {
    const { tip, painter } = this;
    const [x, y] = spot ? spot.layer.at(spot.row, spot.column) : [];
    tip.hidden = !spot || !painter.x.holds(x) || !painter.y.holds(y);
    if (tip.hidden) return;
    const lines = words(spot, this.about);
    const actions = this.pinned ? this.actions(spot) : [];
    const key = JSON.stringify([lines, actions.map((action) => action.textContent)]);
    if (key !== this.tipKey) tip.replaceChildren(...lines.map((textContent) => element("div", { textContent })), ...actions);
    this.tipKey = key;
    tip.classList.toggle("dw-pinned", actions.length > 0);
    const gap = spot.layer.tile ? spot.layer.tile[0] / 2 + 4 : TIP_GAP;
    // Above and to the left if there is room, which a rising curve leaves empty.
    const left = x - gap - tip.offsetWidth >= 0 ? x - gap - tip.offsetWidth : Math.min(x + gap, painter.width - tip.offsetWidth);
    const top = y - TIP_GAP - tip.offsetHeight >= 0 ? y - TIP_GAP - tip.offsetHeight : y + TIP_GAP;
    Object.assign(tip.style, { left: `${Math.max(0, left)}px`, top: `${top}px` });
  }

  // Leaving out

  isLeftOut(spot) {
    return this.about.leftOut.includes(nameOf(spot));
  }

  canLeaveOut(spot, whole) {
    if (!spot || nameOf(spot) === undefined || !this.about.gestures.includes("leave_out")) return false;
    return whole || (spot.layer.areReadings && !this.isLeftOut(spot));
  }

  actions(spot) {
    const reading = spot.layer.remark === "left out" ? "Put this reading back" : "Leave out this reading";
    const noun = spot.layer.kind === "tiles" ? "well" : "path";
    const path = this.isLeftOut(spot) ? `Put this ${noun} back` : `Leave out this ${noun}`;
    const act = (whole) => {
      this.leaveOut(this.pinned, whole);
      this.setLook("picked", this.pickedBefore); // The click was only the way to this button.
    };
    return [[reading, false], [path, true]]
      .filter(([, whole]) => this.canLeaveOut(spot, whole))
      .map(([text, whole]) => button(text, text, () => act(whole)));
  }

  leaveOut(spot, whole) {
    if (!this.canLeaveOut(spot, whole)) return;
    this.send("leave_out", { name: nameOf(spot), time: whole ? null : timeOf(spot) });
    this.pin(null);
    this.area.focus({ preventScroll: true });
  }

  choose(spot) {
    const isSame = (a, b) => a && b && a.layer === b.layer && a.row === b.row && a.column === b.column;
    const chosen = isSame(spot, this.pinned) ? null : spot;
    if (!this.pinned) this.pickedBefore = this.picked;
    this.pinned = chosen;
    this.setLook("picked", (chosen && nameOf(chosen)) ?? null);
  }

  // Zooming. `view` is the pair of rulers as they were when the gesture began.

  // Shows what lay between these pixels. An axis with none keeps its ends.
  showPixels(view, pixels) {
    const ends = {};
    for (const axis of ["x", "y"]) {
      const ruler = view[axis];
      if (pixels[axis]) ends[axis] = pixels[axis].map((pixel) => ruler.value(pixel)).sort((a, b) => a - b);
      else if (this.about.zoomed.includes(axis)) ends[axis] = [ruler.low, ruler.high];
    }
    this.sendNewest("zoom", ends);
  }

  // Stretches the view by `factor` about the place `from`, and moves that place to `to`.
  transform(view, factor, from, to = from) {
    const ends = (ruler, axis) => [ruler.first, ruler.last].map((pixel) => from[axis] + (pixel - to[axis]) * factor);
    this.showPixels(view, { x: ends(view.x, 0), y: ends(view.y, 1) });
  }

  centre() {
    const { x, y } = this.painter;
    return [(x.first + x.last) / 2, (y.first + y.last) / 2];
  }

  zoomBy(factor, place = null) {
    const spot = this.pinned ?? this.spot;
    this.transform(this.painter, factor, place ?? (spot ? spot.layer.at(spot.row, spot.column) : this.centre()));
  }

  resetZoom() {
    this.sendNewest("zoom", {});
  }

  // The pointer

  placeOf(event) {
    const box = this.stage.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  spotOf(event) {
    return spotAt(this.painter, ...this.placeOf(event), REACH[event.pointerType] ?? REACH.mouse, this.picked);
  }

  onWheel(event) {
    if (!event.ctrlKey && !event.metaKey) return; // The plain wheel scrolls the page. A pinch on a trackpad sets ctrlKey.
    event.preventDefault();
    this.zoomBy(WHEEL_ZOOM ** event.deltaY, this.placeOf(event));
  }

  onDown(event) {
    if (event.button) return;
    this.area.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, this.placeOf(event));
    const mode = this.pointers.size > 1 ? "pinch" : event.shiftKey ? "pan" : this.mode;
    const view = { x: this.painter.x, y: this.painter.y };
    this.drag = { mode, view, from: [...this.pointers.values()], hasMoved: mode === "pinch" };
    this.box.hidden = true;
  }

  onMove(event) {
    const { drag } = this;
    if (!drag || !this.pointers.has(event.pointerId)) return this.point(this.spotOf(event));
    const place = this.placeOf(event);
    this.pointers.set(event.pointerId, place);
    const [from] = drag.from;
    drag.hasMoved ||= Math.hypot(place[0] - from[0], place[1] - from[1]) > LEAST_DRAG;
    if (!drag.hasMoved) return;
    this.point(null);
    if (this.pinned) this.pin(null);
    if (drag.mode === "pinch") {
      const to = [...this.pointers.values()];
      const apart = ([a, b]) => Math.max(1, Math.hypot(a[0] - b[0], a[1] - b[1]));
      const middle = ([a, b]) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
      this.transform(drag.view, apart(drag.from) / apart(to), middle(drag.from), middle(to));
    } else if (drag.mode === "pan") this.transform(drag.view, 1, from, place);
    else this.showBox(this.dragged(place));
  }

  // The pixels that a drag to `place` spans on each axis that it acts on.
  dragged(place) {
    const { view, mode, from } = this.drag;
    const x = [from[0][0], view.x.within(place[0])];
    const y = [from[0][1], view.y.within(place[1])];
    if (mode === "window" || Math.abs(y[1] - y[0]) < FLAT_DRAG) return { x };
    return Math.abs(x[1] - x[0]) < FLAT_DRAG ? { y } : { x, y };
  }

  showBox(pixels) {
    const [x, y] = ["x", "y"].map((axis) => pixels[axis] ?? [this.painter[axis].first, this.painter[axis].last]);
    this.cover(this.box, [x[0], y[0]], [x[1], y[1]]);
  }

  onUp(event) {
    const { drag } = this;
    if (!drag) return;
    if (!drag.hasMoved) this.choose(this.spotOf(event));
    else if (drag.mode === "zoom") this.showPixels(drag.view, this.dragged(this.placeOf(event)));
    else if (drag.mode === "window") this.fitOn(this.dragged(this.placeOf(event)).x.map((pixel) => drag.view.x.value(pixel)));
    this.endDrag();
  }

  endDrag() {
    this.drag = null;
    this.pointers.clear();
    this.box.hidden = true;
  }

  fitOn(times) {
    this.send("window", { start: Math.min(...times), end: Math.max(...times) });
  }

  // The keyboard

  onKey(event) {
    const action = this.keyAction(event);
    if (!action) return;
    event.preventDefault();
    event.stopPropagation();
    action();
  }

  keyAction({ key, shiftKey, ctrlKey, metaKey }) {
    const spot = this.spot ?? this.pinned;
    const offers = (gesture) => this.about.gestures.includes(gesture);
    const undo = offers("undo") && (() => this.send("undo"));
    if (ctrlKey || metaKey) return key === "z" && undo;
    if (key in ARROWS) return () => (shiftKey ? this.panBy(...ARROWS[key]) : this.step(...ARROWS[key]));
    const leaveOut = () => this.leaveOut(spot, shiftKey || spot?.layer.kind === "tiles");
    const zoomIn = () => this.zoomBy(1 / ZOOM_STEP);
    return {
      Enter: () => this.choose(spot),
      " ": () => this.choose(spot),
      Escape: () => (this.endWindow(), this.point(null), this.choose(null)),
      Delete: leaveOut,
      Backspace: leaveOut,
      "+": zoomIn,
      "=": zoomIn,
      "-": () => this.zoomBy(ZOOM_STEP),
      0: () => this.resetZoom(),
      u: undo,
      "[": spot && offers("window") && (() => this.beginWindow(spot)),
      "]": spot && offers("window") && (() => this.endWindow(spot)),
    }[key];
  }

  panBy(across, up) {
    const { x, y } = this.painter;
    const moved = (ruler, steps) => [ruler.first, ruler.last].map((pixel) => pixel + steps * PAN_STEP * (ruler.last - ruler.first));
    this.showPixels(this.painter, across ? { x: moved(x, across) } : { y: moved(y, up) });
  }

  step(across, up) {
    const { painter } = this;
    const from = this.spot ?? this.pinned;
    const name = pathNames(painter).includes(this.picked) ? this.picked : pathNames(painter)[0];
    const spot = from ? stepped(painter, from, across, up) : nearestInTime(spotsOf(painter, name), painter.x.low);
    if (!spot) return;
    this.pinned = null;
    this.point(spot);
    const place = spot.layer.at(spot.row, spot.column);
    if (!painter.x.holds(place[0]) || !painter.y.holds(place[1])) this.transform(painter, 1, place, this.centre());
    if (this.windowStart !== undefined) this.showBox({ x: [painter.x.within(painter.x.pixel(this.windowStart)), place[0]] });
  }

  beginWindow(spot) {
    this.windowStart = timeOf(spot);
    const pixel = this.painter.x.pixel(this.windowStart);
    this.showBox({ x: [pixel, pixel] });
  }

  // With no spot, the window is given up. With no start, it runs from the first time.
  endWindow(spot = null) {
    if (spot && this.windowStart === undefined) this.send("window", { start: null, end: timeOf(spot) });
    else if (spot) this.fitOn([this.windowStart, timeOf(spot)]);
    this.windowStart = undefined;
    this.box.hidden = true;
  }

  // Levels

  placeHandles() {
    const { painter, handles } = this;
    const levels = this.about.gestures?.includes("level") ? this.about.levels : [];
    if (!painter?.frame || this.heldLevel || this.unanswered.has("level")) return;
    while (handles.children.length > levels.length) handles.lastChild.remove();
    while (handles.children.length < levels.length) handles.append(this.makeHandle());
    levels.forEach((level, place) => {
      const handle = handles.children[place];
      handle.level = level;
      handle.style.left = `${painter.x.first + HANDLE_INSET * (painter.x.last - painter.x.first)}px`;
      handle.style.setProperty("--colour", level.colour);
      this.moveHandle(handle, level.value);
    });
  }

  // A level outside the plot keeps its handle at the edge, so that it can be dragged back.
  moveHandle(handle, value) {
    handle.style.top = `${this.painter.y.within(this.painter.y.pixel(value))}px`;
    handle.setAttribute("aria-valuenow", value);
  }

  makeHandle() {
    const handle = element("div", { className: "dw-handle", role: "slider", tabIndex: 0, title: "Drag to move the level" });
    handle.setAttribute("aria-label", "Level, on the plot");
    handle.setAttribute("aria-orientation", "vertical");
    handle.onpointerdown = (event) => {
      handle.setPointerCapture(event.pointerId);
      this.heldLevel = { hasMoved: false };
    };
    handle.onpointermove = (event) => {
      if (!this.heldLevel) return;
      this.heldLevel.hasMoved = true;
      this.moveLevel(handle, this.painter.y.within(this.placeOf(event)[1]), true);
    };
    handle.onlostpointercapture = () => {
      const value = Number(handle.getAttribute("aria-valuenow"));
      if (this.heldLevel?.hasMoved) this.sendNewest("level", { place: handle.level.place, value, held: false });
      this.heldLevel = null;
    };
    handle.onkeydown = (event) => {
      const [across, up] = ARROWS[event.key] ?? [];
      if (up === undefined) return;
      event.preventDefault();
      const pixel = this.painter.y.pixel(Number(handle.getAttribute("aria-valuenow")));
      this.moveLevel(handle, pixel - (across + up) * LEVEL_STEP * (event.shiftKey ? 5 : 1), false);
    };
    return handle;
  }

  // The level is rounded to about a pixel, and stays above 0.
  moveLevel(handle, pixel, held) {
    const { y } = this.painter;
    const step = 10 ** Math.floor(Math.log10(Math.abs(y.value(pixel - 1) - y.value(pixel))));
    const value = Number((Math.max(1, Math.round(y.value(pixel) / step)) * step).toPrecision(12));
    this.moveHandle(handle, value);
    this.sendNewest("level", { place: handle.level.place, value, held });
  }
}

export default {
  render({ model, el }) {
    const surface = new Surface(model, el);
    return () => surface.close();
  },
};
