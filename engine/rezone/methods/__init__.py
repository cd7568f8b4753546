"""The methods, with one file for each family. A method only decides the weight of each intersection."""
