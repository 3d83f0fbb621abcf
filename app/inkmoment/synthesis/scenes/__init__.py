"""Made-up pictures of writing on real paper, each with the truth about it.

This is the ink separator's specification: it knows the paper that is drawn here, and no other.
The numbers in these files are odds and ranges, chosen to be wider than what real paper shows.
"""
