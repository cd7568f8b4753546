"""The formats that name and label their own columns, so that no header has to be found."""
