"""Regenerates docs/validation.md. Run ``python -m benchmarks.evidence [FOLDER]``."""
