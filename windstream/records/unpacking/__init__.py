"""Step 1: from paths and bytes to lines of text, or to a typed table."""
