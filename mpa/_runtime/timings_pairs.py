"""Fitted constants for two sites of a ring, and for its arcs. Times are in seconds on one core."""

# The sum for two sites, in floats
PAIR_TABLE_ENTRY = 1.5e-9  # an entry of a table of binomials
PAIR_POINT = 3e-9  # starting the loop over the shifts, for one number of points
PAIR_PRODUCT = 2e-10  # a turn of that loop
PAIR_SHIFT = 4e-9  # adding the terms of one shift and offset to both sides
PAIR_WEIGHT = 1.5e-8  # the weights of one shift and offset
PAIR_OFFSET = 1.5e-7  # the powers of q for one offset
PAIR_INTERPRETED_SLOWDOWN = 300.0  # no time: the ratio of plain Python to the compiled kernel
PAIR_INTERPRETED_ALLOWANCE = 15.0  # no time: a job so much larger than others is not compiled

# The same in balls or fractions
PAIR_POLYNOMIAL_STEPS = 4.0  # no time: products of balls for each number of points and offset
PAIR_FRACTION_STEPS = 1.0  # no time: the same for fractions
PAIR_PRECISE_OFFSET = 2e-5  # the Python round one offset of one sum
PAIR_NUMBER_BYTES = 100  # a ball or a fraction, without its digits

# Round the sums
PAIR_JOB = 1e-3  # planning any job
PAIR_CASE = 2e-7  # finding the ranges of one sum
PAIR_CASE_BYTES = 600  # and holding them, with the copies made on the way
PAIR_EVENT = 2e-7  # finding the thresholds of an event
PAIR_EVENT_BYTES = 100  # and holding them
PAIR_ENTRY_BYTES = 50  # an entry of the law in floats, with the copies made on the way

# Arcs
ARC_OUTSIDE_TERM = 1.2e-9  # a coefficient at one site outside the arc, in ordinary floats
ARC_STATE = 8e-9  # a coefficient at one site of the arc, in ordinary floats
ARC_WIDE_SLOWDOWN = 3.0  # no time: the ratio of wide floats to ordinary ones
ARC_STATE_STEPS = 14.0  # no time: products of balls or fractions that a coefficient is worth
ARC_RULE = 1e-5  # a coefficient of normal ordering, made in decimals and turned into a float
ARC_JOB = 1e-3  # planning any job
ARC_MEAN_LENGTH = 0.6  # no time: the length of a typical number over that of a long one
