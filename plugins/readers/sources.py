"""The kinds of `source` that the parts which several readers share may be given."""

from gradeline.plugin import CentrelineSource, ShapeSource, SurfaceSource, TableSource

Located = SurfaceSource | CentrelineSource | ShapeSource
"""A file with coordinates, and so with the keys `crs` and `unit`."""
Source = Located | TableSource
