"""Observed lifetimes: samples, files, bundled sets and nonparametric estimates."""
