"""From textbook formulas to a graph of float operations that keeps its digits."""
