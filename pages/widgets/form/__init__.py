"""The form of the Data page."""
