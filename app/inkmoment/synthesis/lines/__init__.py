"""Pictures of one line with a number on it, by hand or typed, for the line reader to learn from."""
