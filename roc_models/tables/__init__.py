"""Reads tables as people save them. Internal: use `read_table` through the top level."""
