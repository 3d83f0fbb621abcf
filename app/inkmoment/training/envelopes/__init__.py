"""Fit the networks that find a code on an envelope, on drawn envelopes."""
