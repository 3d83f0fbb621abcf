"""Fitting, adapting and calibrating."""
