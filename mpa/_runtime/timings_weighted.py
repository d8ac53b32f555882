"""Fitted constants of the estimates for site weights and for normal ordering."""

# Densities with site weights
TILTED_SITE = 1.5e-5  # a site, in the two tilted laws of one threshold
SERIES_TERM = 1e-9  # a term of one site's alternating series, in pairs of floats
TILTED_SITE_BYTES = 750  # what is held for a site while its series is summed
DECIMAL_BYTES = 120  # a 40-digit decimal in a list

# Two sites with site weights
COVARIANCE_TERM = 1e-9  # a term of the sum, in floats
COVARIANCE_ENTRY = 2e-8  # an entry of the table of an arc's Schur functions
COVARIANCE_LEVEL = 5e-6  # a count of one arc, taken from decimals to floats
COVARIANCE_CALL = 3e-4  # the Python round one sum

# Normal ordering
ORDERING_LINE = 1.2e-4  # the Python round one line at one site
ORDERING_BLOCK = 1e-8  # an oscillator or a line in the description of a block
ORDERING_VISIT = 2e-9  # a line of one term that a block looks at
ORDERING_TERM = 1e-9  # a term that is applied to one coefficient
ORDERING_LONG_TERM = 6e-9  # the same in long floats
ORDERING_SPREAD = 2.5  # no time, but the largest layer of any word over that of a sample
LONG_WORD_STATE = 3.5e-9  # a coefficient of a long word of two types, at one site
LONG_FLOAT_PACKING = 6e-6  # a decimal that is made a long float
ORDERING_FRACTION_VISIT = 3e-6  # ORDERING_VISIT in plain Python
ORDERING_FRACTION_TERM = 1.5e-6  # ORDERING_TERM in plain Python, without its arithmetic
ORDERING_BITS_SHARE = 0.05  # no time, but the length of a coefficient over that of the denominator
ORDERING_BLOCK_BYTES = 40  # an oscillator or a line in the description of a block
