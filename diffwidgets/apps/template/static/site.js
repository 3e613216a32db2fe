// A page of a static site: tells JupyterLite's kernel where its Python is, and shows how far it has loaded.
(() => {
  const element = document.getElementById("jupyter-config-data");
  const config = JSON.parse(element.textContent);
  const python = new URL(`${config.baseUrl}python/`, location.href).href;
  const channel = `diffwidgets-${Math.random()}`;
  config.litePluginSettings = {
    "@jupyterlite/pyodide-kernel-extension:kernel": {
      pyodideUrl: `${python}start.js`,
      loadPyodideOptions: {
        // The kernel installs these unless they are named here. start.js provides those that a page has any use for.
        packages: ["micropip", "piplite", "ssl", "sqlite3", "ipykernel", "comm", "pyodide_kernel", "jedi", "ipython"],
        // As Voilà gives them to a served page.
        environment: { QUERY_STRING: location.search.slice(1), VOILA_REQUEST_URL: location.href },
        site: { python, channel, ...config.notebookSrc.metadata.site },
      },
    },
  };
  element.textContent = JSON.stringify(config);

  // The share of the bar for downloading, and where it stands once the kernel has started: roughly as time goes.
  const DOWNLOADED = 0.4;
  const STARTED = 0.6;
  const loading = document.getElementById("loading");
  const [bar, text] = [loading.querySelector("progress"), loading.querySelector("[role=status]")];
  const show = (share, words) => {
    bar.value = Math.max(bar.value, share);
    if (!bar.hidden) text.textContent = words;
  };
  const fail = (words) => {
    show(0, words);
    bar.hidden = true;
  };
  if (location.protocol === "file:") {
    fail("This page must come from a web server. To try it, run “python -m http.server” in the site’s folder.");
  }
  new BroadcastChannel(channel).onmessage = ({ data }) => {
    if (data.error) fail(`Python could not start. ${data.error} Check the network, then reload this page.`);
    else if (data.started) show(DOWNLOADED, "Starting Python…");
    else show((DOWNLOADED * data.done) / data.steps, `Downloading Python… ${Math.round(data.bytes / 1e6)} MB`);
  };
  // Voici calls these two. Its first cell of code is ours and quick, so it ends as the kernel starts.
  const firstCode = config.notebookSrc.cells.findIndex((cell) => cell.cell_type === "code") + 1;
  window.update_loading_text = (cell, cells) => {
    if (cell > firstCode) show(STARTED + ((1 - STARTED) * (cell - firstCode)) / (cells - firstCode + 1), "Drawing the page…");
  };
  window.display_cells = () => loading.remove();
})();
