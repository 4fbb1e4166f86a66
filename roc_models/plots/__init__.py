"""Pictures. Internal: use the `plot_*` functions through the top level."""
