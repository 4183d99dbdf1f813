"""Each module runs one verb of the catalogue."""
