// Hands the states of one frame to their widgets. See frames.py.
export default {
  async initialize({ model }) {
    const manager = model.widget_manager;
    if (!manager?.get_model) return; // The kernel then goes on sending each change by itself.
    model.on("change:frame", () => {
      for (const [id, state] of Object.entries(model.get("frame").states)) {
        // In the queue of that widget's own messages, so that their order is kept.
        manager.get_model(id).then((other) => (other.state_change = other.state_change.then(() => other.set_state(state))));
      }
    });
    model.set("is_ready", true);
    model.save_changes();
  },
};
