"""Whole pages: envelopes, and forms with their templates."""
