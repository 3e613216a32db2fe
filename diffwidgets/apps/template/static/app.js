(() => {
  const gallery = document.getElementById("dw-gallery");
  if (gallery) gallery.href = location.pathname.replace("/voila/render/", "/voila/tree/").replace(/\/[^/]*$/, "");

  const { baseUrl, kernelId } = JSON.parse(document.getElementById("jupyter-config-data").textContent);
  addEventListener("pagehide", () => {
    const _xsrf = decodeURIComponent(document.cookie.match(/\b_xsrf=([^;]*)/)?.[1] ?? "");
    navigator.sendBeacon(`${baseUrl}voila/api/shutdown/${kernelId}`, new URLSearchParams({ _xsrf }));
  });
  // Voilà's own listener, which comes later, would end the kernel even of a visitor who is warned and stays.
  addEventListener("beforeunload", (event) => {
    if (!document.querySelector("[data-at-risk]")) return;
    event.preventDefault();
    event.stopImmediatePropagation();
  });
  addEventListener("pageshow", (event) => event.persisted && location.reload());

  // A page whose kernel was culled looks alive, so ask when the visitor comes back to it.
  let asked = Date.now();
  const check = async () => {
    if (Date.now() - asked < 30000) return;
    asked = Date.now();
    const reply = await fetch(`${baseUrl}api/kernels/${kernelId}`).catch(() => null);
    document.getElementById("dw-ended").hidden = reply !== null && reply.status !== 404 && reply.status < 500;
  };
  for (const event of ["focus", "pointerdown", "keydown"]) addEventListener(event, check, true);
})();
