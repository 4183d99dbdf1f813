"""Start values for the iteration, where the user gives none or wrong ones.

Plane positions are complex numbers here, north + i east, so that the argument of a difference is its azimuth.
"""
