"""Align a filled form to its blank, and read its fields."""
