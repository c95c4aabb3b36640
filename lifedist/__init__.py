"""Fit, compare and study lifetime distributions."""
