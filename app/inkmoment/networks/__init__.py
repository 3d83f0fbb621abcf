"""Small neural networks: their layers, how they are run, and how they are trained."""
