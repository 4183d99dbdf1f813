"""Coordinate reference systems and the ellipsoid. The only package that uses pyproj."""
