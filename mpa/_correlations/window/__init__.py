"""A few consecutive sites of a ring, with any number of types."""
