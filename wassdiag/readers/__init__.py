"""Files and objects to `Draws`, with one module for each format."""

from wassdiag.readers.dispatch import read
from wassdiag.readers.draws import Draws

__all__ = ["Draws", "read"]
