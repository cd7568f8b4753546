"""Choosing with no truth: validation by merging, the `auto` blend and intervals. It runs methods."""
