"""Fitted constants of the estimates for consecutive sites of a ring."""

WINDOW_PLAN = 3e-5  # setting up the equations of a shape, for each term of its polynomial
WINDOW_PLAN_BYTES = 8000  # the same
WINDOW_POLYNOMIAL = 1e-6  # building a term of the polynomial alone
WINDOW_TERM_BYTES = 500  # a term while it is summed, without the digits of its numbers
WINDOW_SUM_BYTES = 40  # a bit of a word's probability, in the sums and conversions on the way
WINDOW_EVENT = 1e-3  # the calls of NumPy for one event
WINDOW_FUNCTION_TERM = 2e-8  # a coefficient of a polynomial in q, in one product
WINDOW_FUNCTION_SUM = 2.5e-5  # a coefficient in the sum of the events, with its common divisors
WINDOW_FUNCTION_BYTES = 1000  # the same
WINDOW_ENTRY_BYTES = 60  # an entry of a table of floats, with its thresholds and differences
WINDOW_FRACTION_BYTES = 400  # an entry of an exact table, without its digits
WINDOW_WEIGHT = 2e-5  # a site weight in the elementary symmetric polynomials
WINDOW_WEIGHT_BIT = 1e-8  # and each bit of an exact one of those polynomials
WINDOW_WEIGHT_BYTES = 2000  # a site weight, with its part of the products
MERGED_WORD = 1e-4  # the Python round one word on a merged ring
MERGED_SITE = 5  # no time, but the passes of NumPy over a word besides one for each site named
MERGED_TABLE_SITE = 30  # the same for a table, which sorts the words' cells
