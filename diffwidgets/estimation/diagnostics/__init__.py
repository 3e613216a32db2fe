"""Whether the data behave as a fit says, and errors that hold when they do not."""
