"""How wrong an estimate is, or is expected to be."""
