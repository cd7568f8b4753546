"""The maps in a page, their controls and the chosen zone."""
