"""Posterior distributions, and the estimates that minimise a posterior loss."""
