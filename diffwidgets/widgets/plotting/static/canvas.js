// A canvas that only shows. It follows painter.js.
export default {
  render({ model, el }) {
    const painter = new Painter(model, el);
    return () => painter.close();
  },
};
