"""Builds and samples. Internal: use `fit` and `sample` through the top level."""
