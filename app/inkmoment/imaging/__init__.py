"""From bytes to a page: formats, orientation and samples."""
