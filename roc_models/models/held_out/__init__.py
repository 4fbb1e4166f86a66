"""The curve of a user's Bayesian classifier on subjects that it has not seen."""
