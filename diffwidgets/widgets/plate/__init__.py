"""Views of a plate: its wells, and their treatments."""
