"""The Richards curve that changes course."""
