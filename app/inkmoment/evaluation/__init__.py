"""Measuring a model, and the report."""
