"""The kinds of number that the library computes in. This folder knows nothing of the ASEP."""
