"""Adaptive quadrature against a law's density, in its position and in logs."""
