"""The properties of a model set out for a reader, as text or as LaTeX."""
