"""Exact samples of a ring by Martin's queues, on sets of bits. Start at `drawing`."""
