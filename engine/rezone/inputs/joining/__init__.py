"""Step 4: joining a table to its zones."""
