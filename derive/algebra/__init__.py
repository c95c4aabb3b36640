"""Deterministic algebra on formulas: nothing here calls `simplify` or `integrate`."""
