"""Fitted constants of the estimates for the infinite line and the speed process."""

EXCHANGE_CALL = 4e-5  # the Python round one exchange, or one site, of a polynomial
EXCHANGE_TERM = 5e-7  # a short term of a polynomial in one exchange
EXCHANGE_BIT = 5e-10  # and each of its bits
EXCHANGE_BYTES = 200  # a short term, with the copies that an exchange makes
EVENT_STATE = 1e-5  # a monomial of an event that one site passes, for each threshold
EVENT_BYTES = 1300  # that monomial with its weight, in the dictionaries of one site
WALK_CALLS = 8e-5  # the calls of NumPy in one step of a queue's law, in pairs of floats
WALK_ENTRY = 4e-8  # one level of that step
WALK_DECIMAL = 1e-6  # the same in decimals
WALK_BYTES = 300  # one level, with its moves and the copies that a step makes
PAIR_ENTRY = 4e-6  # a pair of labels at one distance, in a table for two sites
SETTLING_TIME = 2e-4  # finding how long one queue takes to settle
