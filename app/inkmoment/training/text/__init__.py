"""Fitting, adapting and calibrating models of joined writing. Fitting needs the training extra."""
