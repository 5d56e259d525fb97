"""Readers, exporters and the report. They register through the same hooks as a third party."""
