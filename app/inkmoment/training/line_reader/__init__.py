"""Build the line reader."""
