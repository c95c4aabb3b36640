"""Source that is copied into the exported files that need it."""
