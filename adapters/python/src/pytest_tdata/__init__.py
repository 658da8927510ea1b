"""Start each test from the same PostgreSQL data. The fixtures are in `plugin`."""

from .changes import Change
from .database import Database
from .errors import TdataError, TdataWarning
from .layers import CLEAN_SLATE, TEST_DATA, Layer, layer, records

__all__ = ["CLEAN_SLATE", "TEST_DATA", "Change", "Database", "Layer", "TdataError", "TdataWarning",
           "layer", "records"]
