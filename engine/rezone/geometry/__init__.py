"""Cutting zones by zones, lines, points and cells."""
