"""Reads results. Internal: use the readers through the top level."""
