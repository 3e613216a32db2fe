// Buttons that move things between the browser and the kernel, over the widget's own connection.
const CHUNK = 1 << 20; // Servers drop large messages without a word, so files go up in pieces.

function upload(model, el, button) {
  const input = Object.assign(document.createElement("input"), { type: "file", hidden: true, accept: model.get("accept") });
  input.setAttribute("aria-label", model.get("label"));
  el.append(input);
  let file = null;
  button.onclick = () => input.click();
  input.onchange = () => {
    file = input.files[0];
    if (file) model.send({ name: file.name, size: file.size });
  };
  model.on("msg:custom", async (message) => {
    if (!file) return;
    if (message.done) {
      file = null;
      input.value = "";
      button.textContent = model.get("label");
      return;
    }
    button.textContent = `Sending… ${Math.floor((100 * message.from) / file.size)}%`;
    try {
      model.send({ from: message.from }, undefined, [await file.slice(message.from, message.from + CHUNK).arrayBuffer()]);
    } catch (error) {
      model.send({ failed: String(error.message) });
    }
  });
}

function download(model, el, button) {
  let waiting = false; // Of several views of one button, only the one that was pressed saves the file.
  button.onclick = () => {
    waiting = true;
    button.textContent = "Preparing…";
    model.send({});
  };
  model.on("msg:custom", (message, buffers) => {
    if (!waiting) return;
    waiting = false;
    button.textContent = model.get("label");
    if (!message.name) return;
    const href = URL.createObjectURL(new Blob(buffers, { type: "application/octet-stream" }));
    Object.assign(document.createElement("a"), { href, download: message.name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  });
}

function copy(model, el, button) {
  button.onclick = async () => {
    let text = model.get("text");
    if (model.get("kind") === "link") {
      if (model.get("refusal")) return alert(model.get("refusal"));
      const address = new URL(location.href);
      address.search = text; // Whatever else the address held, such as a login token, is left out.
      address.hash = "";
      text = address.href;
    }
    try {
      await navigator.clipboard.writeText(text);
      button.textContent = "Copied";
      setTimeout(() => (button.textContent = model.get("label")), 1500);
    } catch {
      prompt("Copy this:", text);
    }
  };
}

export default {
  render({ model, el }) {
    const button = Object.assign(document.createElement("button"), { className: "dw-button", textContent: model.get("label") });
    el.append(button);
    // An anywidget's view does not follow later changes of its classes.
    model.on("change:_dom_classes", () => el.classList.toggle("dw-hidden", model.get("_dom_classes").includes("dw-hidden")));
    ({ upload, download, copy, link: copy })[model.get("kind")](model, el, button);
  },
};
