"""One marker, whose latent values are independent and have one spread in each class."""
