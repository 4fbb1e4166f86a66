"""Latent values that are tied together by markers or clusters, or that differ in spread."""
