"""Read joined writing, freely or from a list."""
