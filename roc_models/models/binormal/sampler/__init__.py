"""The one sampler of the rank, verification, latent, clustered and joint models. Internal.

It has three parts. `segments` and `coordinates` hold each marker's latent values as knots and
positions. `labels` is the evidence on the classes. The structure of the latent values gives their
density: `independent` where subjects differ only in their means, and else `correlated`.
"""
