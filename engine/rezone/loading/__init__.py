"""From a specification and its files to the sources, the targets and the layers."""
