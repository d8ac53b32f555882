"""Everything that users write: arguments, words, tables and trajectories."""
