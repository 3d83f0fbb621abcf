"""Labelled images: archives, layouts and labels."""
