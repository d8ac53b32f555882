"""Two sites of a ring at any distance, with any number of types."""
