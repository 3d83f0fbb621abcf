"""The second reader of numbers: a convolutional network that reads the picture itself.

It shares no step with the lattice, so it sees what the separator has erased.
"""
