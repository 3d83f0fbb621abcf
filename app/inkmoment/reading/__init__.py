"""Reading characters, and giving callers their features and reconstructions."""
