"""Fit the confidence of whole fields."""
