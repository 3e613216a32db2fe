(() => {
  const gallery = document.getElementById("dw-gallery");
  if (gallery) gallery.href = location.pathname.replace("/voila/render/", "/voila/tree/").replace(/\/[^/]*$/, "");

  // A page whose kernel was culled looks alive, so ask when the visitor comes back to it.
  const { baseUrl, kernelId } = JSON.parse(document.getElementById("jupyter-config-data").textContent);
  let asked = Date.now();
  const check = async () => {
    if (Date.now() - asked < 30000) return;
    asked = Date.now();
    const reply = await fetch(`${baseUrl}api/kernels/${kernelId}`).catch(() => null);
    document.getElementById("dw-ended").hidden = reply !== null && reply.status !== 404 && reply.status < 500;
  };
  for (const event of ["focus", "pointerdown", "keydown"]) addEventListener(event, check, true);
})();
