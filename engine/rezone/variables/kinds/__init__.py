"""Guessing what each column of numbers is: a count, a mean with its base, or no variable at all."""
