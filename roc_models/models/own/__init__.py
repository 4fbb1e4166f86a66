"""Building blocks for a user's own latent model: its likelihood, and its curve."""
