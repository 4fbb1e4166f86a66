"""Each model's validated data and chosen priors, with no PyMC. Internal."""
