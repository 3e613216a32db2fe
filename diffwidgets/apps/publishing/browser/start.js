// JupyterLite's kernel loads this in its worker, in place of pyodide.js. It starts the real Pyodide while it downloads
// the packages that every page needs, and leaves the others to on_demand.py. It tells the page how far it has come.
self.loadPyodide = async ({ site, environment }) => {
  const page = new BroadcastChannel(site.channel);
  const progress = { done: 0, steps: 0, bytes: 0 };
  const step = async (work) => {
    progress.steps += 1;
    const result = await work;
    progress.done += 1;
    page.postMessage(progress);
    return result;
  };
  const get = async (url) => {
    const reply = await fetch(url).catch(() => null);
    if (!reply?.ok) throw new Error(`${url} could not be downloaded.`);
    return reply;
  };
  const download = async (url) => {
    const pieces = [];
    const reader = (await get(url)).body.getReader();
    for (let piece; (piece = (await reader.read()).value); ) {
      pieces.push(piece);
      progress.bytes += piece.length;
      page.postMessage(progress);
    }
    return new Uint8Array(await new Blob(pieces).arrayBuffer());
  };

  try {
    const index = await (await get(`${site.python}index.json`)).json();
    const runtime = new URL(index.runtime, site.python).href;
    const lock = await (await get(`${runtime}pyodide-lock.json`)).json();
    const located = (folder) => (entry) => ({ ...entry, url: folder + entry.file_name });
    const archives = [
      ...index.from_runtime.map((name) => lock.packages[name]).map(located(runtime)),
      ...index.from_site.map(located(site.python)),
    ];
    const first = archives.filter(({ imports }) => imports.some((name) => index.first.includes(name)));

    importScripts(`${runtime}pyodide.js`); // This replaces self.loadPyodide.
    const [pyodide, installer, files, ...contents] = await Promise.all([
      step(self.loadPyodide({ indexURL: runtime, env: environment, packages: index.libraries })),
      get(`${site.python}on_demand.py`).then((reply) => reply.text()),
      site.files && step(download(site.python + site.files)),
      ...first.map(({ url }) => step(download(url))),
    ]);

    const scope = pyodide.toPy({ __name__: "on_demand" });
    pyodide.runPython(installer, { globals: scope, filename: "on_demand.py" });
    const finder = scope.get("install_finder")(JSON.stringify(archives));
    first.forEach(({ url }, place) => finder.add(url, contents[place]));
    pyodide.FS.mkdirTree(site.folder);
    if (files) pyodide.unpackArchive(files, "zip", { extractDir: site.folder });
    // Otherwise Pyodide would load a package again, whole, when a cell imports it.
    for (const name of index.from_runtime) pyodide.loadedPackages[lock.packages[name].name] = "default channel";
    page.postMessage({ started: true });
    return pyodide;
  } catch (error) {
    page.postMessage({ error: error.message });
    throw error;
  }
};
