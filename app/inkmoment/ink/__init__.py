"""From a page to ink and glyphs: separation and normalisation."""
