"""The five kinds of ancillary layer, and how each is measured."""
