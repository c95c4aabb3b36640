"""Monte Carlo studies of estimators, from a design to its tables and plots."""
