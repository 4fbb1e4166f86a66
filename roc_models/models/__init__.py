"""The PyMC model builders. Internal: use them through the top level."""
