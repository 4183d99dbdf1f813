"""Figures fitted to points with errors in all their coordinates."""
