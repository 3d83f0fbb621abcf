"""Build the network that weighs the candidates in a field."""
