"""The mathematics of image moments."""
