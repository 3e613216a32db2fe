"""Views of a process."""
