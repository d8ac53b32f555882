"""Fitted constants of the checks of relations."""

BLOCK_FACTOR = 1e-6  # a factor of a block, in one relation that is normal ordered
BLOCK_BYTES = 100  # a factor of a block that is kept
SYMBOLIC_ENTRY = 1e-4  # a product of SymPy expressions, with its share of simplifying
EXACT_LEVEL_BYTES = 500  # an entry of an oscillator while it is built
EXACT_CHECK_BYTES = 400  # an entry of an exact matrix in a check
SPARSE_ENTRY_BYTES = 24  # an entry of a sparse matrix, with its copy
CHECK_ROW_BYTES = 40  # a row of a check in floats, for each thread and once more
SYMBOLIC_STEP = 1e-5  # a product of SymPy expressions in a dense matrix, most of which are zero
