"""The fitted confidence of whole fields, which turns two readers' evidence into probabilities."""
