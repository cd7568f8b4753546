"""Step 1: from a path, an upload or an archive to the cells of a sheet."""
