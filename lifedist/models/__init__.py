"""Finding, loading and describing generated modules."""
