"""The methods, one file a family. Each says only what the weight of a part is."""
