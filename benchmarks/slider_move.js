// Presses an arrow key on the first slider `count` times at once. The time runs until the frame in which the last of
// the figures changed has been painted. For a burst, it runs until every figure has changed after the last value shows.
async ([key, count]) => {
  const handle = document.querySelector(".noUi-handle");
  const figures = [...document.querySelectorAll(".bqplot")];
  const look = () => figures.length
    ? figures.map((figure) => [...figure.querySelectorAll("path.line")].slice(0, 1).map((p) => p.getAttribute("d")).join())
    : [[...document.querySelectorAll(".jp-RenderedImage img")].filter((image) => image.complete).map((i) => i.src).join()];
  const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const before = look(), start = performance.now();
  for (let i = 0; i < count; i++) handle.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  if (count == 1) {
    while (!look().every((now, i) => now && now != before[i])) await frame();
    return performance.now() - start;
  }
  const seen = [];  // For each frame: the time, the value shown and the lines.
  while (performance.now() - start < 3000) {
    await frame();
    seen.push([performance.now() - start, document.querySelector(".dw-slider input").value, look()]);
  }
  const [, value] = seen.at(-1), first = seen.findIndex((one) => one[1] == value), stale = seen[first - 1]?.[2] ?? before;
  return seen.slice(first).find((one) => one[2].every((now, i) => now != stale[i]))[0];
}
