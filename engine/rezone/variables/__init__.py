"""The variables to be moved: what each is, how they depend on each other, and how they are read and shown."""
