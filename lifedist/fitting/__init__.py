"""The batched search that serves every objective, and what it finds."""
