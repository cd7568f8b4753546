"""Step 2: finding the table and its headings among a sheet's rows."""
