"""Whether two routes to a law agree: the cross-check, and the tests of a user's samples."""
