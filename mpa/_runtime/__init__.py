"""Compilation, threads and budgets. This folder knows nothing of the ASEP."""
