"""Multivariate fractional Brownian motion: its model, synthesis and identification."""
