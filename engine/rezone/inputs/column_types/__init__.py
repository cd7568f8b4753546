"""Step 3: reading each column as numbers, codes or text."""
