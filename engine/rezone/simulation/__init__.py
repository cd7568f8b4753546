"""Simulated worlds in which the truth is known, and the papers' experiments on them."""
