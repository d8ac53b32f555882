"""The configurations of a model: their counts, their enumeration and their storage."""
