"""Reading and writing files. Each format is a module with `read(text)` and `write(document)`."""

from neural_rst.formats.names import FORMATS, TREE_FORMATS, format_of
from neural_rst.formats.reading import loads, read, read_all
from neural_rst.formats.writing import check_format, dumps, output_files, write

__all__ = [
    "FORMATS",
    "TREE_FORMATS",
    "check_format",
    "dumps",
    "format_of",
    "loads",
    "output_files",
    "read",
    "read_all",
    "write",
]
