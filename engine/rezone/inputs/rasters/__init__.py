"""Rasters and their side files."""
