"""Estimators by name, and the results that they give."""
