"""Find the destination's postal code on a whole envelope."""
