"""A model as one stand-alone file of R or Python, with R's d, p, q, r and h functions."""
