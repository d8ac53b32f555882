"""A few sites of a ring with site weights."""
