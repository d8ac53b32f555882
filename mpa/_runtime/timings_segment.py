"""Fitted constants of the estimates for the segment, the generator and whole distributions."""

# The segment
SEGMENT_ENTRY = 3e-8  # an entry of a vector that one matrix makes, in doubled floats
SEGMENT_CALL = 1.5e-5  # the Python round one product of vectors and matrices
SEGMENT_COEFFICIENT = 3e-6  # an entry of a matrix that is found in balls and rounded
SEGMENT_OBJECT_RESULT = 8e-6  # the Python round a result in balls or fractions
SEGMENT_DRAW = 6e-8  # a site of a sample
SEGMENT_WORD_SITE = 1e-7  # a site of a word that is listed or multiplied out, without arithmetic
SEGMENT_RESULT_BYTES = 100  # a weight in doubled floats, with its indices and its quotient
BALL_BYTES = 100  # a short ball or FLINT fraction in an array

# The generator
GENERATOR_JUMP_BYTES = 100  # a jump, with the copies that are made to assemble the matrix
GENERATOR_DENSE_BYTES = 80  # an entry of the exact balance equations
GENERATOR_PANEL_BYTES = 1e4  # a state's share of the panels of an elimination
ELIMINATED_ENTRY = 5e-8  # an entry of the matrix, outside the products of an elimination
GENERATOR_SETUP_CALLS = 30  # no time, but the calls of scipy.sparse in one solve

# Results
TABLE_ROW_BYTES = 300  # a row of a DataFrame, without its labels
LOADED_EXACT_COPIES = 11  # no time, but the memory of an exact table over the size of its file
CHECKED_SITE = 5e-8  # a site of a sample that the cross-check tests
