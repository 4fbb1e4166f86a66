"""Compiled samplers and quadrature: arrays and a generator in, arrays out. Internal."""
