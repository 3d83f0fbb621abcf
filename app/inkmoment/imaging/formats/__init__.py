"""A module for each file format: it reads the headers now, and knows how to decode later."""

import logging

# These report a file's oddities as log records, which Python prints if no handler takes them.
for _library in ("PIL", "imagecodecs", "pypdfium2", "tifffile"):
    logging.getLogger(_library).addHandler(logging.NullHandler())
