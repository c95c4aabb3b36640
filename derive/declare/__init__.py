"""Models as trees of layers, each with its textbook formulas."""
