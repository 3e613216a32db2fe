// Finds what is pointed at, moves that place by the keyboard, and puts it in words. It follows painter.js.
// A spot is { layer, row, column }.
const DAY = 86400e3; // Milliseconds.
const READING_BONUS = 2; // Pixels by which a reading may lie further off than a line, and still be what is meant.
const FITTED_BONUS = 0.1; // At a window's edge, a reading is both the last that is fitted and the first of the rest.

function squaredDistanceToSegment(x, y, x0, y0, x1, y1) {
  const dx = x1 - x0;
  const dy = y1 - y0;
  const share = Math.max(0, Math.min(1, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1)));
  return (x0 + share * dx - x) ** 2 + (y0 + share * dy - y) ** 2;
}

// The nearest value of the line that passes nearest, among `rows`.
function nearestInLayer(layer, rows, x, y, reach) {
  const { px, py, length } = layer;
  let best = null;
  let least = reach ** 2;
  for (const row of rows) {
    const xStart = layer.xStart(row);
    const yStart = row * length;
    let before = -1;
    for (let column = 0; column < length; column++) {
      const y1 = py[yStart + column];
      if (Number.isNaN(y1)) continue;
      const previous = before < 0 ? column : before;
      before = column;
      const x0 = px[xStart + previous];
      const x1 = px[xStart + column];
      if (x1 < x - reach) continue;
      if (x0 > x + reach) break;
      const squared = squaredDistanceToSegment(x, y, x0, py[yStart + previous], x1, y1);
      if (squared < least) {
        least = squared;
        const isNearerStart = Math.hypot(x0 - x, py[yStart + previous] - y) < Math.hypot(x1 - x, y1 - y);
        best = { layer, row, column: isNearerStart ? previous : column, distance: Math.sqrt(squared) };
      }
    }
  }
  return best;
}

function tilesOf(painter) {
  return painter.layers.find((layer) => layer.kind === "tiles");
}

function pointable(painter) {
  return painter.layers.filter((layer) => ["paths", "points"].includes(layer.kind) && layer.length);
}

// The spot within `reach` pixels of a place, or null. A tie goes to the path `favoured`.
function spotAt(painter, x, y, reach, favoured) {
  if (!painter.x?.holds(x) || !painter.y.holds(y)) return null;
  const tiles = tilesOf(painter);
  if (tiles) {
    const isIn = (row) => [x, y].every((place, axis) => Math.abs(tiles.at(row, 0)[axis] - place) <= tiles.tile[axis] / 2);
    const row = tiles.allRows().find(isIn);
    if (row === undefined) return null;
    const lines = pointable(painter).find((layer) => layer.times);
    const inside = lines && nearestInLayer(lines, lines.rowsOf(tiles.names[row]), x, y, Math.max(...tiles.tile));
    return { layer: tiles, row, column: 0, inside };
  }
  const found = pointable(painter).flatMap((layer) => [
    nearestInLayer(layer, layer.allRows(), x, y, reach),
    nearestInLayer(layer, layer.rowsOf(favoured), x, y, reach),
  ]);
  const cost = (spot) =>
    spot.distance -
    (spot.layer.areReadings ? READING_BONUS : 0) -
    (spot.layer.remark ? 0 : FITTED_BONUS) -
    (spot.layer.kind === "points" ? READING_BONUS : 0) -
    (nameOf(spot) === favoured ? READING_BONUS : 0);
  return found.filter(Boolean).sort((a, b) => cost(a) - cost(b))[0] ?? null;
}

function nameOf(spot) {
  return spot.layer.names[spot.row];
}

function timeOf({ layer, row, column }) {
  return layer.times ? layer.times[row * layer.length + column] : layer.x[layer.xStart(row) + column];
}

function valueOf({ layer, row, column }) {
  return (layer.values ?? layer.y)[row * layer.length + column];
}

function pathNames(painter) {
  return [...new Set(painter.layers.flatMap((layer) => layer.names))];
}

// All spots of one path, in the order of time. With no name, those of the points that have none.
function spotsOf(painter, name) {
  const tiles = tilesOf(painter);
  const spots = (tiles ? [tiles] : pointable(painter)).flatMap((layer) =>
    layer.rowsOf(name).flatMap((row) => layer.known(row).map((column) => ({ layer, row, column }))),
  );
  const isPlain = (spot) => Number(!spot.layer.remark);
  spots.sort((a, b) => timeOf(a) - timeOf(b) || isPlain(b) - isPlain(a));
  const repeats = (spot, before) => before && timeOf(spot) === timeOf(before) && valueOf(spot) === valueOf(before);
  return spots.filter((spot, place) => !repeats(spot, spots[place - 1]));
}

function nearestInTime(spots, time) {
  return spots.reduce((a, b) => (Math.abs(timeOf(b) - time) < Math.abs(timeOf(a) - time) ? b : a), spots[0]) ?? null;
}

// The spot `across` values later on the same path, or `up` paths higher at the same time. In a plate, the next tile.
function stepped(painter, spot, across, up) {
  const { layer, row } = spot;
  if (layer.kind === "tiles") {
    const way = (other) => across * (layer.x[other] - layer.x[row]) + up * (layer.y[other] - layer.y[row]);
    const isInLine = (other) => (across ? layer.y[other] === layer.y[row] : layer.x[other] === layer.x[row]);
    const [next] = layer.allRows().filter((other) => isInLine(other) && way(other) > 0).sort((a, b) => way(a) - way(b));
    return { layer, row: next ?? row, column: 0 };
  }
  const time = timeOf(spot);
  const spots = across
    ? spotsOf(painter, nameOf(spot))
    : pathNames(painter)
        .map((name) => (name === nameOf(spot) ? spot : nearestInTime(spotsOf(painter, name), time)))
        .filter(Boolean)
        .sort((a, b) => valueOf(a) - valueOf(b));
  const place = spots.findIndex((other) => other.layer === layer && other.row === row && other.column === spot.column);
  if (place < 0) return nearestInTime(spots, time) ?? spot;
  return spots[Math.max(0, Math.min(spots.length - 1, place + across + up))];
}

function numberText(value, digits = 4) {
  const size = Math.abs(value);
  if (size >= 1e12 || (size && size < 1e-4)) return value.toExponential(digits - 1);
  return value.toLocaleString("en", size >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits });
}

function timeText(elapsed, clock) {
  if (!clock.dated) return String(Number((clock.t0 + Number(elapsed.toPrecision(5))).toPrecision(12)));
  const moment = new Date(Math.round((clock.t0 + elapsed * DAY) / 1000) * 1000);
  // Swedish dates are written year first, as the rest of the page writes them.
  return moment.toLocaleString("sv-SE", { timeZone: clock.zone }).replace(/:00$/, "").replace(/ 00:00$/, "");
}

// The lines that tell of a spot. The first is its heading.
function words(spot, about) {
  const { layer, row } = spot;
  const heading = [nameOf(spot), layer.remark].filter(Boolean).join(" · ");
  const tip = layer.tips?.[row];
  if (layer.kind === "tiles") {
    const inside = spot.inside && `${numberText(valueOf(spot.inside))} at ${timeText(timeOf(spot.inside), about.clock)}`;
    return [heading, tip, inside].filter(Boolean);
  }
  if (tip) return [heading, tip].filter(Boolean);
  return [heading, `${about.titles.x}: ${timeText(timeOf(spot), about.clock)}`, `${about.titles.y}: ${numberText(valueOf(spot))}`];
}
