"""From files to a feature table on disk, with a description from which it can be made again."""

from .description import read_features
from .run import Extraction, extract, repeat_extraction

__all__ = ["Extraction", "extract", "read_features", "repeat_extraction"]
