"""Keep rejects and a sample of reads, for people to key and for models to learn from."""
