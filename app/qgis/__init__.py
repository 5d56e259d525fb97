"""The QGIS plugin, in `plugin/`, and the code that packs it."""
