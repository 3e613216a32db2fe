// Lists what is clipped, overlapping, unlabelled, blank or an error.
() => {
  const faults = [], seen = (el) => el.getBoundingClientRect().width > 0 && el.checkVisibility();
  const all = (selector) => [...document.querySelectorAll(selector)].filter(seen);
  const name = (el) => `${el.tagName} ${el.className.baseVal ?? el.className}: ${el.textContent.slice(0, 40)}`;
  if (!document.elementsFromPoint(innerWidth / 2, innerHeight / 2)[1]) faults.push("the page is blank");
  for (const el of all(".dw-error")) faults.push(`error shown: ${el.textContent}`);
  for (const el of all(".dw .dw-hidden")) faults.push(`meant to be hidden: ${name(el)}`);
  for (const el of all(".dw button, .dw input, .dw select, .dw textarea, .dw .bqplot, .dw .widget-html, .dw label")) {
    const box = el.getBoundingClientRect();
    if (box.left < -1 || box.right > innerWidth + 1) faults.push(`off the page: ${name(el)}`);
    if (el.matches("button, label") && el.scrollWidth > el.clientWidth + 1) faults.push(`clipped: ${name(el)}`);
  }
  for (const el of all(".dw button, .dw input, .dw select, .dw textarea, .dw .noUi-handle")) {
    const label = el.getAttribute("aria-label") || el.labels?.[0]?.textContent || (el.matches("button") ? el.textContent : "");
    if (!label?.trim()) faults.push(`unlabelled: ${name(el)}`);
  }
  if (innerWidth > 1300) {  // On a narrow page a table has to scroll, as do the preview of a file and very wide ones.
    const scrolls = (table) => table.closest(".dw-card:has(select)") || table.querySelector("tr")?.cells.length > 10;
    for (const table of all(".dw-table .widget-html-content").filter((table) => !scrolls(table)))
      if (table.scrollWidth > table.clientWidth + 1) faults.push(`clipped: ${name(table)}`);
  }
  const overlap = (a, b) => a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 1 && b.top < a.bottom - 1;
  const overlaps = (els) => els.forEach((a, i) => els.slice(0, i).forEach((b) => {
    if (b.contains(a) || a.closest(".dw-stage") || b.closest(".dw-stage")) return;  // A name in its sentence; what lies on a plot.
    if (a.closest(".dw-short") !== b.closest(".dw-short") && innerWidth <= 640) return;  // It may be scrolled out of sight.
    if (overlap(a.getBoundingClientRect(), b.getBoundingClientRect())) faults.push(`overlap: ${name(a)} and ${name(b)}`);
  }));
  overlaps(all(".dw button, .dw input, .dw select, .dw .bqplot, .dw .widget-html"));
  for (const figure of all(".bqplot")) {
    const frame = figure.getBoundingClientRect(), texts = [...figure.querySelectorAll(".axis text")].filter(seen);
    overlaps(figure.closest(".dw-slanted") ? [] : texts);  // The boxes of slanted words overlap where the words do not.
    for (const text of texts) {
      const box = text.getBoundingClientRect();
      if (box.left < frame.left - 2 || box.right > frame.right + 2 || box.top < frame.top - 2 || box.bottom > frame.bottom + 2)
        faults.push(`clipped: ${name(text)}`);
    }
    const canvas = figure.parentElement.querySelector(".dw-canvas canvas");
    const painted = () => canvas?.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean);
    if (!figure.querySelector("path.line[d], .object_grp, rect.bar") && !painted()) faults.push(`blank: ${name(figure)}`);
    if (/NaN|Infinity/.test(figure.innerHTML)) faults.push(`not a number drawn: ${name(figure)}`);
  }
  return faults;
}
