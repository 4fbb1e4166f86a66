"""What the bootstrap's masses say about a prediction model, beyond its ROC curve."""
