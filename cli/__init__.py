"""The shell door. Of its Python names, only ``read_table`` is public."""

from .files import read_table

__all__ = ["read_table"]
