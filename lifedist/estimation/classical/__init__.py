"""The classical rivals of maximum likelihood, as objectives for the same search."""
