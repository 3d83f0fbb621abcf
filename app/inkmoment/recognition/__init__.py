"""Recipes, model files, the recogniser and the versioned store."""
