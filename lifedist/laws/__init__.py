"""Families of distributions, and their members."""
