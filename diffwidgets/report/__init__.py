"""Saved analyses, HTML reports, and table and figure exports."""
