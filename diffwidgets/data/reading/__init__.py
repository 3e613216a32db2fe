"""From a file, as it was saved, to a table of values by time and path."""
