// Keeps a workbench's latest analysis in this browser's IndexedDB, and offers it to a later visit.
const STORE = "work";
const MOST_KEPT = 5; // For one page. The oldest go first.
const LONGEST_KEPT = 30 * 24 * 3600 * 1000; // Thirty days.
const NO_STORAGE = "This browser does not let the page keep your work. Save the analysis before you leave.";

// Runs request(store) in a transaction of its own, and gives its result once that is committed.
function inStore(request) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("diffwidgets", 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE, { keyPath: "owner" });
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      const transaction = opening.result.transaction(STORE, "readwrite");
      const asked = request(transaction.objectStore(STORE));
      transaction.oncomplete = () => resolve(asked?.result);
      transaction.onabort = () => reject(transaction.error);
      opening.result.close();
    };
  });
}

function remove(records) {
  return inStore((store) => records.forEach((record) => store.delete(record.owner)));
}

// JupyterLab's address follows whichever document is in front, so there the kernel names the notebook.
function scopeOf(model) {
  return `${model.get("notebook") || location.pathname} ${model.get("subject")}`;
}

// This page's records, the newest first. Those that are too old or too many are removed on the way.
async function recordsOf(model) {
  const all = (await inStore((store) => store.getAll())).sort((a, b) => b.time - a.time);
  const expired = all.filter((record) => Date.now() - record.time > LONGEST_KEPT);
  const ours = all.filter((record) => record.scope === scopeOf(model) && !expired.includes(record));
  await remove([...expired, ...ours.slice(MOST_KEPT)]);
  return ours.slice(0, MOST_KEPT);
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function button(label, onclick) {
  return element("button", { className: "dw-button", onclick }, label);
}

function describe(record) {
  return `${record.about} (${new Date(record.time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" })})`;
}

function offer(model, records, close) {
  const choice = element("select", { ariaLabel: "Kept work" }, ...records.map((record) => new Option(describe(record))));
  const restore = () => {
    const record = records[choice.selectedIndex];
    model.send({ restore: record.owner }, undefined, [record.content.slice().buffer]);
    close();
  };
  return element(
    "div",
    { className: "dw-offer", role: "status" },
    element("span", {}, "This browser has kept earlier work: ", records.length > 1 ? choice : describe(records[0])),
    button("Restore", restore),
    button("Discard", () => remove(records).then(close)),
    button("Not now", close),
  );
}

export default {
  render({ model, el }) {
    const warning = element("p", { className: "dw-warning", role: "status" });
    const offered = element("div", {});
    let hasFailed = false;
    el.dataset.keeper = model.get("owner");
    el.append(offered, warning);

    const risk = () => model.get("risk") || (hasFailed ? NO_STORAGE : "");
    const show = () => {
      warning.textContent = risk();
      warning.hidden = !risk();
      el.toggleAttribute("data-at-risk", Boolean(risk())); // For the served pages' app.js.
      el.style.display = risk() || offered.firstChild ? "" : "none";
    };
    const closeOffer = () => {
      offered.replaceChildren();
      show();
    };
    const beforeLeaving = (event) => {
      if (risk() && el.isConnected) event.preventDefault();
    };
    const keep = async ({ about, replaces }, content) => {
      const record = { owner: model.get("owner"), scope: scopeOf(model), time: Date.now(), about };
      record.content = new Uint8Array(content.buffer, content.byteOffset, content.byteLength).slice();
      await inStore((store) => store.put(record));
      if (replaces) await remove([{ owner: replaces }]);
      el.dataset.kept = about;
    };
    const clear = async () => {
      await inStore((store) => store.clear());
      delete el.dataset.kept;
      closeOffer();
    };
    const onMessage = async (message, buffers) => {
      try {
        await (message.clear ? clear() : keep(message, buffers[0]));
        hasFailed = false;
      } catch {
        hasFailed = true;
      }
      show();
    };
    const look = async () => {
      const records = await recordsOf(model).catch(() => []);
      // The work of a workbench that is on this page is not lost.
      const live = [el, ...document.querySelectorAll("[data-keeper]")].map((keeper) => keeper.dataset.keeper);
      const lost = records.filter((record) => !live.includes(record.owner));
      if (lost.length) offered.append(offer(model, lost, closeOffer));
      el.dataset.looked = "";
      show();
    };

    model.on("msg:custom", onMessage);
    model.on("change:risk", show);
    addEventListener("beforeunload", beforeLeaving);
    show();
    look();
    return () => removeEventListener("beforeunload", beforeLeaving);
  },
};
