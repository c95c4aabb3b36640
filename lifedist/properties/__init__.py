"""Moments, entropies and other properties as numbers, for many laws of one family at once."""
