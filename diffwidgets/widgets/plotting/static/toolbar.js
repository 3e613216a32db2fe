// The buttons above a plot, and the options that open under them. It follows pointing.js.
const BAND_LEVELS = [0.5, 0.8, 0.9, 0.95, 0.99];
const AUTOMATIC = "\u0000"; // A menu's value for null. No label is called this.
const KEYS =
  "Keys, with the plot in focus: arrows move between readings and paths; Enter picks; + and − zoom; " +
  "Shift with an arrow pans; 0 resets.";
const EDIT_KEYS = {
  leave_out: " Delete leaves out the reading or puts it back, and Shift+Delete the path.",
  window: " [ and then ] fit on the times between.",
  undo: " U undoes.",
};

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function button(text, title, onclick) {
  const made = element("button", { type: "button", textContent: text, title, onclick });
  if (text.length === 1) made.setAttribute("aria-label", title);
  return made;
}

function fillMenu(menu, options, value) {
  const key = JSON.stringify(options);
  if (menu.filledWith !== key) menu.replaceChildren(...options.map(([text, one]) => new Option(text, one)));
  menu.filledWith = key;
  menu.value = value;
}

// `plot` is the Surface of gestures.js, which does what the buttons ask.
class Toolbar {
  constructor(plot) {
    this.plot = plot;
    this.modes = {
      zoom: button("Zoom", "Drag to zoom in", () => plot.setMode("zoom")),
      pan: button("Pan", "Drag to move the view", () => plot.setMode("pan")),
      window: button("Fit window", "Drag across the times to fit on", () => plot.setMode("window")),
    };
    this.reset = button("Reset", "Show the whole plot", () => plot.resetZoom());
    this.allTimes = button("Fit all times", "Drop the window", () => plot.send("window", { start: null, end: null }));
    this.undo = button("Undo", "Take back the last change to the data", () => plot.send("undo"));
    this.log = button("Log axis", "Show the values on a log scale", () => plot.setLook("log", !plot.about.look.log));
    this.more = button("Options", "Colours, band, titles and keys", () => this.open(this.options.hidden));
    const formats = ["PNG", "SVG", "PDF"].map((format) =>
      button(format, `Save the figure as it is shown, as ${format}`, () => plot.save(format.toLowerCase())),
    );
    this.formats = element("span", { className: "dw-formats", hidden: true }, ...formats);
    this.save = button("Save figure", "Save the figure as it is shown", () => {
      this.formats.hidden = !this.formats.hidden;
      this.save.setAttribute("aria-expanded", !this.formats.hidden);
    });
    this.bar = element(
      "div",
      { className: "dw-toolbar", role: "toolbar" },
      element("span", { className: "dw-modes" }, ...Object.values(this.modes)),
      button("+", "Zoom in", () => plot.zoomBy(1 / ZOOM_STEP)),
      button("−", "Zoom out", () => plot.zoomBy(ZOOM_STEP)),
      ...[this.reset, this.log, this.more, this.save, this.formats, this.allTimes, this.undo],
    );
    this.makeOptions();
    this.open(false);
  }

  makeOptions() {
    const { plot } = this;
    const control = (tag, name, read) => {
      const onchange = (event) => plot.setLook(name, read(event.target.value));
      // In JupyterLab, Enter in a text field brings no change event.
      return element(tag, { onchange, onkeydown: (event) => event.key === "Enter" && onchange(event) });
    };
    const nullable = (value) => (value === AUTOMATIC ? null : value);
    this.controls = {
      picked: control("select", "picked", nullable),
      colour_by: control("select", "colour_by", nullable),
      band_level: control("select", "band_level", Number),
      time_title: control("input", "time_title", String),
      value_title: control("input", "value_title", String),
    };
    const labels = {
      picked: "Picked path",
      colour_by: "Colour by",
      band_level: "Band",
      time_title: "Title of the time axis",
      value_title: "Title of the value axis",
    };
    const fields = Object.entries(this.controls).map(([name, made]) => {
      made.setAttribute("aria-label", labels[name]);
      return element("label", {}, labels[name], made);
    });
    this.keys = element("p");
    this.options = element("div", { className: "dw-options" }, ...fields, this.keys);
  }

  open(isOpen) {
    this.options.hidden = !isOpen;
    this.more.setAttribute("aria-expanded", isOpen);
    if (isOpen) this.update();
  }

  update() {
    const { about, mode } = this.plot;
    if (!about.look) return;
    this.bar.setAttribute("aria-label", `Tools of the ${about.name}`);
    for (const [name, made] of Object.entries(this.modes)) made.setAttribute("aria-pressed", name === mode);
    this.modes.window.hidden = !about.gestures.includes("window");
    this.allTimes.hidden = this.modes.window.hidden || !about.hasWindow;
    this.undo.hidden = !about.gestures.includes("undo") || !(about.hasEdits || this.plot.hasEdited);
    this.reset.disabled = !about.zoomed.length;
    this.log.hidden = !about.follows.includes("log");
    this.log.setAttribute("aria-pressed", about.look.log);
    if (!this.options.hidden) this.updateOptions(about);
  }

  updateOptions({ look, follows, titles, colourChoices, gestures }) {
    const { controls, plot } = this;
    const names = pathNames(plot.painter);
    for (const [name, made] of Object.entries(controls)) {
      made.parentElement.hidden = name === "picked" ? !names.length : !follows.includes(name);
    }
    const named = (values) => values.map((value) => [value, value]);
    fillMenu(controls.picked, [["none", AUTOMATIC], ...named(names)], plot.picked ?? AUTOMATIC);
    const colours = [["automatic", AUTOMATIC], ["one colour", ""], ...named(colourChoices)];
    fillMenu(controls.colour_by, colours, look.colour_by ?? AUTOMATIC);
    const levels = [...new Set([...BAND_LEVELS, look.band_level])].sort();
    fillMenu(controls.band_level, levels.map((level) => [`${numberText(100 * level)}%`, level]), look.band_level);
    for (const [name, title] of [["time_title", titles.x], ["value_title", titles.y]]) {
      controls[name].placeholder = title;
      if (document.activeElement !== controls[name]) controls[name].value = look[name];
    }
    this.keys.textContent = KEYS + gestures.map((name) => EDIT_KEYS[name] ?? "").join("");
  }
}
