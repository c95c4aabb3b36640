"""The properties of a model as formulas: moments, tails, entropies and likelihood."""
