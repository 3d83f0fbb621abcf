"""A model of joined writing: its recipe, its alphabet and its network."""
