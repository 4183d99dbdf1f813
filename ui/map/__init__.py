"""A result on the map and in a print layout."""
