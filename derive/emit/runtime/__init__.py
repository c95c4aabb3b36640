"""Source that is copied, function by function, into the generated modules that need it."""
