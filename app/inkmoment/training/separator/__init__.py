"""Building the ink separator from made-up scenes. Fitting it needs the training extra."""
