"""The segment between reservoirs. Start at `ansatz`, and see docs/derivations/segment.md."""
