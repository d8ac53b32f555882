"""The law of a few sites, on a ring of any size."""
