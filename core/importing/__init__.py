"""The files of other programs and of instruments."""
