// anywidget gives each widget 2 s to start, and never draws one that was late. A busy or slow computer takes longer.
if (AbortSignal.timeout) {
  const [ANYWIDGETS_LIMIT, OURS] = [2000, 120000];
  const timeout = AbortSignal.timeout.bind(AbortSignal);
  AbortSignal.timeout = (milliseconds) => timeout(milliseconds === ANYWIDGETS_LIMIT ? OURS : milliseconds);
}
