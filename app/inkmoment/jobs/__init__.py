"""Training in the background of a service."""
