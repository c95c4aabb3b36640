"""Checks of a declaration and of its generated code."""
