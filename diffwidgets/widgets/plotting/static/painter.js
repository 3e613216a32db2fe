// Paints the layers of canvas.py. It is the first part of the script that gestures.js ends.
const FAR = 1e5; // Pixels. A canvas drops a line that goes much further out.
const DOT_RADIUS = 2.25;
const DASH = [6, 4];

function numbers(bytes) {
  if (!bytes) return null;
  // A copy, since the message's buffer need not be aligned.
  return new Float64Array(bytes.buffer.slice(bytes.byteOffset, bytes.byteOffset + bytes.byteLength));
}

// One axis, from the pixel `first` to the pixel `last`.
class Ruler {
  constructor({ low, high, log }, first, last) {
    Object.assign(this, { low, high, log, first, last });
    this.origin = this.straight(low);
    this.slope = (last - first) / (this.straight(high) - this.origin);
  }

  straight(value) {
    return this.log ? Math.log10(Math.max(value, 1e-300)) : value;
  }

  pixel(value) {
    return Math.max(-FAR, Math.min(FAR, this.first + (this.straight(value) - this.origin) * this.slope));
  }

  value(pixel) {
    const straight = this.origin + (pixel - this.first) / this.slope;
    return this.log ? 10 ** straight : straight;
  }

  pixels(values) {
    const found = new Float32Array(values.length);
    for (let i = 0; i < values.length; i++) found[i] = this.pixel(values[i]);
    return found;
  }

  within(pixel) {
    return Math.max(Math.min(this.first, this.last), Math.min(Math.max(this.first, this.last), pixel));
  }

  holds(pixel) {
    return Math.abs(this.within(pixel) - pixel) < 0.5;
  }
}

// A layer's values in rows of `length`, and their pixels. Points and tiles are rows of one.
class Layer {
  constructor(sent) {
    Object.assign(this, sent);
    for (const name of ["x", "y", "upper", "times", "values"]) this[name] = numbers(sent[name]);
    this.length = this.rows ? this.y.length / this.rows : 0;
  }

  place(x, y) {
    this.px = x.pixels(this.x);
    this.py = y.pixels(this.y);
    if (this.upper) this.pupper = y.pixels(this.upper);
    if (this.side) this.tile = [Math.abs(this.side * x.slope), Math.abs(this.side * y.slope)];
  }

  // Where a row begins in `x`, which all rows may share.
  xStart(row) {
    return this.x.length === this.y.length ? row * this.length : 0;
  }

  at(row, column) {
    return [this.px[this.xStart(row) + column], this.py[row * this.length + column]];
  }

  // The columns of a row that hold a value.
  known(row) {
    const columns = [];
    for (let column = 0; column < this.length; column++) {
      if (!Number.isNaN(this.y[row * this.length + column])) columns.push(column);
    }
    return columns;
  }

  colour(row) {
    return this.colours[row % this.colours.length];
  }

  allRows() {
    return Array.from({ length: this.rows }, (_, row) => row);
  }

  rowsOf(name) {
    return this.allRows().filter((row) => this.names[row] === name);
  }
}

function trace(context, layer, row) {
  const { px, py, length } = layer;
  const xStart = layer.xStart(row);
  let count = 0;
  context.beginPath();
  for (let column = 0; column < length; column++) {
    const y = py[row * length + column];
    if (Number.isNaN(y)) continue;
    if (count++) context.lineTo(px[xStart + column], y);
    else context.moveTo(px[xStart + column], y);
  }
  return count;
}

function circle(context, x, y, radius) {
  context.moveTo(x + radius, y);
  context.arc(x, y, radius, 0, 2 * Math.PI);
}

// Each paints some `rows` of a layer. With `marked`, they are made to stand out: it holds the page's ink and paper.
const PAINT = {
  paths(context, layer, rows, marked) {
    context.globalAlpha = marked ? 1 : layer.opacity;
    context.lineJoin = "bevel"; // The quickest, and a jagged path grows no spikes.
    for (const row of rows) {
      const count = trace(context, layer, row);
      const width = marked ? (layer.times ? 1.5 : 2.5) : layer.width;
      if (marked) {
        context.setLineDash([]);
        Object.assign(context, { strokeStyle: marked.paper, lineWidth: width + 2 });
        context.stroke();
      }
      const colour = marked && layer.colours.length === 1 && !layer.remark ? marked.ink : layer.colour(row);
      context.setLineDash(layer.dashed ? DASH : []);
      Object.assign(context, { strokeStyle: colour, fillStyle: colour, lineWidth: width });
      context.stroke();
      if (layer.dots || count === 1) {
        context.beginPath();
        for (const column of layer.known(row)) circle(context, ...layer.at(row, column), DOT_RADIUS + (marked ? 1 : 0));
        context.fill();
      }
    }
  },

  band(context, layer, rows, marked) {
    Object.assign(context, { globalAlpha: marked ? 0.25 : layer.opacity, fillStyle: layer.colour(0) });
    context.beginPath(); // One shape for all, so that the shade is even where they overlap.
    for (const row of rows) {
      const columns = layer.known(row);
      columns.forEach((column, place) => context[place ? "lineTo" : "moveTo"](...layer.at(row, column)));
      for (const column of columns.reverse()) {
        context.lineTo(layer.at(row, column)[0], layer.pupper[row * layer.length + column]);
      }
    }
    context.fill();
  },

  points(context, layer, rows, marked) {
    const r = (layer.size / 2) * (marked ? 1.6 : 1);
    context.lineWidth = 1.6;
    for (const row of rows) {
      const [x, y] = layer.at(row, 0);
      context.strokeStyle = context.fillStyle = layer.colour(row);
      context.beginPath();
      if (layer.shape === "cross") {
        for (const side of [-r, r]) {
          context.moveTo(x - r, y - side);
          context.lineTo(x + r, y + side);
        }
      } else if (layer.shape === "diamond") {
        for (const [dx, dy] of [[-r, 0], [0, -r], [r, 0], [0, r]]) context.lineTo(x + 1.3 * dx, y + 1.3 * dy);
      } else circle(context, x, y, r);
      if (layer.shape === "cross" || layer.shape === "ring") context.stroke();
      else context.fill();
    }
  },

  tiles(context, layer, rows, marked) {
    const [width, height] = layer.tile;
    for (const row of rows) {
      const [x, y] = layer.at(row, 0);
      const box = [x - width / 2, y - height / 2, width, height];
      if (marked) {
        Object.assign(context, { strokeStyle: marked.ink, lineWidth: 2 });
        context.strokeRect(...box);
      } else {
        Object.assign(context, { globalAlpha: layer.opacity, fillStyle: layer.colour(row) });
        context.fillRect(...box);
      }
    }
  },
};

// Keeps a canvas painted as the model and the page's width change. `onPaint` is called after each time.
class Painter {
  constructor(model, el, onPaint = () => {}) {
    Object.assign(this, { model, onPaint, layers: [], sent: null, frame: null });
    this.canvas = document.createElement("canvas");
    el.append(this.canvas);
    this.resizes = new ResizeObserver(() => this.paint(true));
    this.resizes.observe(this.canvas);
    // New values and new axes come in one message, and are painted once.
    const soon = () => (this.waiting ??= Promise.resolve().then(() => this.paint()));
    model.on("change:layers", soon);
    model.on("change:frame", soon);
    this.paint();
  }

  // Measuring lays the page out, so that is not done when only the values have changed.
  paint(isResized = false) {
    this.waiting = null;
    const frame = this.model.get("frame");
    if (!frame.height) return;
    this.canvas.style.height = `${frame.height}px`;
    const width = isResized || frame !== this.frame ? this.canvas.clientWidth : this.width;
    const sent = this.model.get("layers");
    if (!width || (sent === this.sent && frame === this.frame && width === this.width)) return;
    if (sent !== this.sent) this.layers = sent.map((layer) => new Layer(layer));
    const hasSameAxes = frame === this.frame && width === this.width;
    Object.assign(this, { sent, frame, width });
    const { left, right, top, bottom } = frame.margins;
    this.x = new Ruler(frame.x, left, width - right);
    this.y = new Ruler(frame.y, frame.height - bottom, top);
    const context = this.blank(this.canvas);
    for (const layer of this.layers) {
      layer.place(this.x, this.y);
      this.paintRows(context, layer, layer.allRows());
    }
    this.onPaint(hasSameAxes);
  }

  // Empties a canvas, and returns its context, which draws in the page's pixels and only in the plot area.
  blank(canvas) {
    const ratio = window.devicePixelRatio || 1;
    canvas.style.height = `${this.frame.height}px`;
    const [width, height] = [this.width, this.frame.height].map((pixels) => Math.round(pixels * ratio));
    const context = canvas.getContext("2d");
    if (canvas.width === width && canvas.height === height && context.reset) context.reset();
    else Object.assign(canvas, { width, height });
    context.scale(ratio, ratio);
    context.rect(this.x.first, this.y.last, this.x.last - this.x.first, this.y.first - this.y.last);
    context.clip();
    return context;
  }

  paintRows(context, layer, rows, marked = null) {
    context.save();
    PAINT[layer.kind](context, layer, rows, marked);
    context.restore();
  }

  close() {
    this.resizes.disconnect();
  }
}
