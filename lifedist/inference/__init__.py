"""What follows a fit: intervals, tests of fit and comparisons of models."""
