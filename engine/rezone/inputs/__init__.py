"""Files and tables to clean layers."""
