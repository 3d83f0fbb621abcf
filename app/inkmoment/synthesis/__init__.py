"""All that is made up: distortions, noise, scribbles, fonts, fields and paper."""
