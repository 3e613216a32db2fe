from .analysis import Analysis
from .files import file_name
from .spreadsheets import to_csv, to_xlsx

__all__ = ["Analysis", "file_name", "to_csv", "to_xlsx"]
