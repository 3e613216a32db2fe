"""Views of the data, as it is read and prepared."""
