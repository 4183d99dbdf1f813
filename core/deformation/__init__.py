"""Deformation between two epochs."""
