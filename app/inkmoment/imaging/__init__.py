"""From bytes to glyphs: decoding, ink separation, normalisation and distortion."""
