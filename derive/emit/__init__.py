"""Printing kernels as source code."""
