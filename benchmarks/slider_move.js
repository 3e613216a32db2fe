// Presses an arrow key on the first slider `count` times at once. The time runs until the frame in which the last of
// the figures changed has been painted. For a burst, it runs until every figure has changed after the last value shows.
async ([key, count]) => {
  if (!window.strokes) {
    window.strokes = new Map(); // How often each canvas has been drawn on.
    const { stroke } = CanvasRenderingContext2D.prototype;
    CanvasRenderingContext2D.prototype.stroke = function (...path) {
      strokes.set(this.canvas, (strokes.get(this.canvas) ?? 0) + 1);
      return stroke.apply(this, path);
    };
  }
  const all = (selector) => [...document.querySelectorAll(selector)];
  const handle = document.querySelector(".noUi-handle");
  const canvases = all(".dw-canvas canvas:not(.dw-marks)");
  const lines = all(".bqplot path.line");
  const look = () => {
    if (canvases.length) return canvases.map((canvas) => String(strokes.get(canvas)));
    if (lines.length) return lines.map((line) => line.getAttribute("d"));
    return [all(".jp-RenderedImage img").filter((image) => image.complete).map((image) => image.src).join()];
  };
  const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const before = look(), start = performance.now();
  for (let i = 0; i < count; i++) handle.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  if (count == 1) {
    // A change is looked for as a frame begins, so that the frame which is timed holds it.
    for (let changed = false; !changed; ) {
      if (performance.now() - start > 30000) throw new Error("The move was never painted.");
      changed = await new Promise((done) =>
        requestAnimationFrame(() => {
          const found = look().every((now, i) => now && now != before[i]);
          setTimeout(() => done(found));
        }),
      );
    }
    return performance.now() - start;
  }
  const seen = []; // For each frame: the time, the value shown and the lines.
  while (performance.now() - start < 3000) {
    await frame();
    seen.push([performance.now() - start, document.querySelector(".dw-slider input").value, look()]);
  }
  const [, value] = seen.at(-1), first = seen.findIndex((one) => one[1] == value), stale = seen[first - 1]?.[2] ?? before;
  return seen.slice(Math.max(first - 1, 0)).find((one) => one[2].every((now, i) => now != stale[i]))[0];
}
