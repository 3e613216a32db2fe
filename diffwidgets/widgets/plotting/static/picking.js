// Shows HTML that the kernel has escaped. Its name buttons, or else its table's rows, pick the paths in `names`.
export default {
  render({ model, el }) {
    const content = Object.assign(document.createElement("div"), { className: "widget-html-content" });
    content.dataset.lmSuppressShortcuts = "true"; // JupyterLab would take the arrows to move between cells.
    el.classList.add("widget-html");
    el.append(content);
    const parts = () => [...content.querySelectorAll("[data-path]")];

    function mark() {
      const picked = parts().filter((part) => part.dataset.path === model.get("picked"));
      const rows = parts().filter((part) => part.matches("tr"));
      for (const part of parts()) part.setAttribute("aria-current", picked.includes(part));
      // A table is one stop for the Tab key, and the arrows move within it.
      for (const row of rows) row.tabIndex = row === (picked[0] ?? rows[0]) ? 0 : -1;
      if (picked[0]?.matches("tr")) reveal(picked[0]);
    }

    function reveal(row) {
      const top = row.getBoundingClientRect().top - content.getBoundingClientRect().top;
      if (top < 0 || top + row.offsetHeight > content.clientHeight) content.scrollTop += top - content.clientHeight / 2;
    }

    function show() {
      // An anywidget's view does not follow later changes of its classes.
      el.classList.toggle("dw-hidden", !model.get("value"));
      content.innerHTML = model.get("value");
      content.querySelectorAll(".dw-name, tbody tr").forEach((part, place) => {
        const name = model.get("names")[place];
        if (typeof name === "string") part.dataset.path = name;
      });
      mark();
    }

    function toggle(part) {
      model.set("picked", part.dataset.path === model.get("picked") ? null : part.dataset.path);
      model.save_changes();
    }

    content.onclick = (event) => {
      const part = event.target.closest("[data-path]");
      if (part) toggle(part);
    };
    content.onkeydown = (event) => {
      if (!event.target.matches("tr")) return;
      const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (step) parts()[parts().indexOf(event.target) + step]?.focus();
      else if (event.key === "Enter" || event.key === " ") toggle(event.target);
      else return;
      event.preventDefault();
    };
    model.on("change:value", show);
    model.on("change:names", show);
    model.on("change:picked", mark);
    show();
  },
};
