"""Whole postal codes: ruling, segmentation, search, formats and directories."""
