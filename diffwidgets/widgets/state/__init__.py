"""The state that linked views share."""
