// Tells the kernel that the page is up and when a frame has been painted, hides the component's still,
// and names the controls that ipywidgets leaves unnamed.
function label(root) {
  for (const row of root.querySelectorAll(".dw-slider")) {
    const name = row.querySelector(".widget-label")?.textContent;
    if (!name) continue;
    row.querySelector(".noUi-handle")?.setAttribute("aria-label", name);
    row.querySelector("input")?.setAttribute("aria-label", `${name}, typed`);
  }
}

export default {
  render({ model, el }) {
    const style = el.appendChild(document.createElement("style"));
    const hideStill = () => (style.textContent = model.get("still") && `.${model.get("still")} { display: none; }`);
    model.on("change:still", hideStill);
    hideStill();
    const painted = () => model.send({ painted: true });
    model.on("msg:custom", () => requestAnimationFrame(() => setTimeout(painted)));
    painted();
    let timer;
    const watcher = new MutationObserver((changes) => {
      if (changes.some((change) => change.target instanceof HTMLElement && change.addedNodes.length)) later();
    });
    const later = () => {
      clearTimeout(timer);
      timer = setTimeout(() => {
        const root = el.closest(".dw");
        if (!root) return later();
        label(root);
        if (!root.parentElement?.closest(".dw")) watcher.observe(root, { childList: true, subtree: true });
      }, 300);
    };
    later();
    return () => {
      clearTimeout(timer);
      watcher.disconnect();
    };
  },
};
