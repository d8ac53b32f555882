"""Every fitted constant of the estimates: times on two cores, sizes, ratios and thresholds.

A name that ends in _BYTES is a size, one that ends in _RATIO is a pure number, and one that ends in
_LIMIT is where another kernel becomes quicker. Any other is the seconds for one unit of a kind of
work. They choose methods and refuse jobs, and never change what a result means.
`python benchmarks/budgets.py` shows how well they hold. To refit the times on another machine or
after a change, run `python benchmarks/refit.py` and copy the values that it prints.
"""

# Any code
PYTHON_STEP = 1e-6  # a turn of a short loop
ARRAY_CALL = 1e-5  # a call of NumPy on a small array
ARRAY_ENTRY = 3e-9  # an entry in one pass of NumPy
FRESH_ENTRY = 1e-8  # an entry of an array that is built or copied out of order
FRESH_BYTE = 5e-10  # a byte that the system has to map before its first use
SPARSE_CALL = 1e-4  # a call of scipy.sparse or opt_einsum
SPARSE_ENTRY = 3e-8  # an entry of a sparse matrix that is built
SPARSE_ENTRY_BYTES = 24  # an entry of a sparse matrix, with its copy
BLAS_PRODUCT = 5e-11  # a multiplication and addition in a dense product
LOADING = 1.0  # the compiled kernels, or SciPy
TABLE_ENTRY_BYTES = 32  # an entry of a table of floats, with the copies made on the way
LISTED_INTEGER_BYTES = 40  # a short integer in a list

# Exact and 40-digit arithmetic
DECIMAL_STEP = 2.5e-7  # a multiplication and addition
DECIMAL_BYTES = 120  # a 40-digit decimal in a list
FRACTION_BYTES = 150  # a short fraction in an array
FRACTION_STEP = 3e-6  # the same on short fractions
FRACTION_SQUARED_BIT = 1e-11  # the reduction of a long one
INTEGER_ENTRY = 5e-8  # a Python integer in one pass of NumPy
INTEGER_BIT = 1e-10  # and each of its bits
INTEGER_PRODUCT = 3e-11  # a long product of them, for each bit to the power log2(3)
FLINT_ENTRY = 3e-7  # a FLINT fraction or term in one pass
FLINT_BIT = 5e-11  # and each of its bits, to the power 1.3
FLINT_PRODUCT = 3e-10  # a multiplication and addition in a dense product or solve
FLINT_LIFTED_BIT = 2e-9  # a bit of the solution, for each entry of the matrix
FLINT_FRACTION_RATIO = 150  # the bits at which a product of fractions takes twice FLINT_ENTRY
FLINT_BALL_RATIO = 1500  # the same for balls
FLINT_POWER_RATIO = 1.35  # the power of the length by which those times grow
BALL_BYTES = 100  # a ball or a FLINT fraction in an array, without its digits
LONG_BIT_BYTES = 1.0  # a bit of one long integer or fraction, with the copies on the way

# Lists of words, layouts and results
LISTED_SITE = 1e-9  # a site of the next word in a list
LAYOUT_SITE = 3e-9  # a site of a word that is read into its slot, or written out of it
LAYOUT_SUBSET = 1e-8  # a set of sites that is put in its rotation class
NECKLACE_STEP = 2e-9  # a subset in the compiled walk round its rotation class
CLASS_SITE = 2e-9  # a site of the least word of a rotation class, in a list
CLASS_RARE_SITE = 2e-8  # and each site of its rarest label, for the words that are passed over
TABLE_ROW_BYTES = 300  # a row of a DataFrame, without its labels
LOADED_EXACT_RATIO = 11  # of the memory of an exact table to the size of its file

# Reading tables
READ_ROW = 2e-7  # a line of a file, apart from its labels
READ_LABEL = 1.5e-8  # one label in a file
CHARACTER_BYTES = 40  # a character of text, while it is being cut into cells
TEXT_BYTES = 150  # each distinct text in a column that is no site
JSON_BYTES = {"": 2, ",": 9, ":": 50, "[": 90, "{": 200}  # each such character, once decoded
SHARED_STRING_BYTES = 6  # each byte of the strings that openpyxl holds throughout
PRINTED_ROW = 1.5e-6  # finding and printing the probability of a row that is known already
DISTINCT_WORD_BYTES = 200  # the probability of a distinct word and its text
DISTINCT_LABEL_BYTES = 8  # each of its sites

# The matrices, and the checks of their relations
SPARSE_PRODUCT = 1e-9  # a term of a product of the X_n^(N)
RELATION_PRODUCT = 1e-8  # a term in the check of a relation
RELATION = 3e-3  # the Python round one relation, with its share of building the matrices
CHECK_BUILDING_RATIO = 1.5  # of the memory for the X_n and their hats to that for the X_n alone
RECURSION_CALLS_RATIO = 0.1  # the calls of scipy.sparse that build the X_n^(N), over N^4
BLOCK_FACTOR = 1e-6  # a factor of a block, in one relation that is normal ordered
BLOCK_BYTES = 100  # a factor of a block that is kept
SYMBOLIC_ENTRY = 2e-4  # a product of SymPy expressions, with its share of simplifying
SYMBOLIC_STEP = 1e-5  # a product of SymPy expressions in a dense matrix, most of which are zero
EXACT_LEVEL_BYTES = 500  # an entry of an oscillator while it is built
EXACT_CHECK_BYTES = 400  # an entry of an exact matrix in a check
CHECK_ROW_BYTES = 40  # a row of a check in floats, for each thread and once more

# The transfer method. Its passes are timed on one core.
TRANSFER_CALL = 3e-5  # the Python round one list of terms
TRANSFER_LINE = 6e-4  # the Python round the tables of one line
TRANSFER_LISTING = 3e-9  # a term that is listed
TRANSFER_TERM = 4.5e-10  # a term that is applied to one entry
TRANSFER_PAIR = 1e-9  # a block that is exchanged with a single particle
TRANSFER_PAIRED = 3e-10  # an entry of that block
TRANSFER_TURN = 1.5e-9  # an entry that is fetched through a table
TRANSFER_KERNEL_RATIO = 0.1  # the share of a tiny job that its kernels take
TRANSFER_START = 3e-3  # the kernels that only a route from three labels needs
TRANSFER_START_SITE = 6e-6  # the Python for one site of such a start
TRANSFER_WORTH_BYTES = 1e9  # the memory that is worth a second, in the choice of a route
TRANSFER_START_BYTES = 2**17  # what one thread holds during a start from three labels
TRANSFER_ROW_BYTES = 40  # the indices that go with one row of values
TRANSFER_ENTRY_BYTES = 6  # an entry of a batch, for the indices that a thread holds
TRANSFER_TERM_BYTES = 80  # a listed term, with its class and its turn
TRANSFER_TURN_BYTES = 50  # a word, while its turns are being tabulated
RESIDUE_RATIO = 3.0  # of the time for a pass modulo a prime to that for one in floats
RESIDUE_STEP = 2e-9  # a multiplication and remainder in recovering an integer
RESIDUE_PRODUCT = 1.5e-10  # a multiplication and addition in interpolating
RESIDUE_INTEGER = 3e-7  # a Python integer that is made from its limbs
RESIDUE_INTEGER_BYTES = 100  # a Python integer, and the bytes that it is read from
RESIDUE_LIMB_BYTES = 8.5  # and each limb of the two
RESIDUE_INVERSE_BYTES = 50  # the inverse of one prime modulo another
RESIDUE_MATRIX_BYTES = 80  # an entry of the matrix that interpolates

# Normal ordering
ORDERING_STATE = 1e-9  # a coefficient of normal ordering at one site
ORDERING_SITE_RATIO = 20  # the coefficients that the site itself is worth
ORDERING_SITE_BYTES = 400  # a site of a short word of two types, with its share of the rules
ORDERING_LINE = 1.2e-4  # the Python round one line at one site
ORDERING_BLOCK = 1e-8  # an oscillator or a line in the description of a block
ORDERING_VISIT = 2e-9  # a line of one term that a block looks at
ORDERING_TERM = 1e-9  # a term that is applied to one coefficient
ORDERING_LONG_TERM = 6e-9  # the same in long floats
ORDERING_FRACTION_VISIT = 3e-6  # ORDERING_VISIT in plain Python
ORDERING_FRACTION_TERM = 1.5e-6  # ORDERING_TERM in plain Python, without its arithmetic
ORDERING_BLOCK_BYTES = 40  # an oscillator or a line in the description of a block
ORDERING_SPREAD_RATIO = 2.5  # of the largest layer of any word to that of a sample
ORDERING_BITS_RATIO = 0.05  # of the length of a coefficient to that of the denominator
ORDERING_SETUP_RATIO = 2000  # the bits of an exact Z that double the time for a step of it
LONG_WORD_STATE = 3.5e-9  # a coefficient of a long word of two types, at one site
LONG_WORD_SITE = 1e-7  # and the site itself
LONG_WORD_SITE_BYTES = 100  # the same
LONG_FLOAT_PACKING = 6e-6  # a decimal that is made a long float

# The truncating methods
SPARSE_BAND_RATIO = 1.5  # of the levels that a row of a product reaches to the customers
SPARSE_AT_ZERO_RATIO = 0.25  # the power of their number that is left at q = 0
SPARSE_BAND_BYTES = 40  # an entry of such a product, with those that are held beside it
CONTRACTION_REUSE_RATIO = 30  # of the time for a first word, line by line, to that for a later one
CONTRACTION_TENSOR_RATIO = 6  # the copies that are made while a tensor is built
CONTRACTION_PEAK_RATIO = 4  # of all intermediates that are held at once to the largest
CONTRACTION_STEP = 7e-5  # a step along a path that opt_einsum has prepared

# The methods that judge
QUEUES_CHANCE = 9e-6  # an exact chance that an arrival takes a service
QUEUES_WEIGHT = 3e-7  # a site weight in the product for a set of services
QUEUES_ROW_BYTES = 40  # the indices that go with a word of waiting arrivals
QUEUES_INTEGER_BYTES = 50  # a Python integer in an array, beside its digits
QUEUES_PASS_RATIO = 3  # the passes over a matrix for each service that an arrival may take
QUEUES_PEAK_RATIO = 7  # of all matrices of chances that are held at once to the largest
GENERATOR_JUMP = 3e-7  # listing a jump, and finding its target by search
GENERATOR_SITE = 2e-8  # a site of a jump's target
GENERATOR_KRYLOV = 4e-8  # a jump, times L^1.5 for the number of iterations
GENERATOR_JUMP_BYTES = 100  # a jump, with the copies that are made to assemble the matrix
GENERATOR_DENSE_BYTES = 80  # an entry of the exact balance equations
GENERATOR_PANEL_BYTES = 1e4  # a state's share of the panels of an elimination
GENERATOR_CALLS_RATIO = 30  # the calls of scipy.sparse in one solve
ELIMINATED_ENTRY = 5e-8  # an entry of the matrix, outside the products of an elimination
CHECKED_SITE = 5e-8  # a site of a sample that the cross-check tests

# Samples
SAMPLE_STEP = 1e-8  # an arrival on a ring, or a site of the result
SAMPLE_SITE_BYTES = 16  # a site of a sample that is being made
WEIGHTED_SITE = 1e-8  # a weighted site of one line
WEIGHT = 3e-6  # a site weight that is split into a mantissa and an exponent, with the search for λ
WEIGHTED_LINE = 5e-7  # the trials of a weighted line, besides its sites
WEIGHT_BYTES = 200  # a site weight, while it is split
WALK_STEP = 1.2e-8  # a site of a convoy, or of one queue on the infinite line
CONVOY_BYTES = 32.0  # a convoy, besides its sites
FAR_ARRIVAL = 3e-8  # what that adds to an arrival
FAR_Q_LIMIT = 0.997  # above this q, skips are long, and slow both to draw and to follow

# The sampler's choice of a kernel, and of a second thread
SCAN_WORDS_LIMIT = 40  # the words that an arrival scans; beyond it a tree of counts is quicker
LANES_SITES_LIMIT = 3000  # the longest ring on which lanes beat a scan
LANES_PER_TYPE_LIMIT = 4  # and the most sites that it may have for each type
LANES_Q_LIMIT = 0.9  # above this q a scan is slower,
LANES_HIGH_Q_SITES_LIMIT = 4000  # and lanes beat it up to so many sites, whatever the types
RELAY_SECONDS_LIMIT = 0.02  # the least estimate of one sample that is worth a second thread
RELAY_LINES_LIMIT = 8  # and the fewest lines
RELAY_STRONG_RATIO = 0.5  # the share of the particles in the first of three bands of like work
RELAY_WEAK_RATIO = 0.125  # and in the last

# Diagrams, and the law of one queue
DIAGRAM_SERVICE = 3e-6  # a service of a random diagram, with the arrival that takes it
DIAGRAM_CELL = 1e-7  # a site of one of its lines
DIAGRAM_SERVICE_BYTES = 150  # a service, with its pair
LIST_SHIFT = 5e-11  # an entry of a list from which one is taken out
LISTED_DIAGRAM = 8e-6  # a diagram in the list of all
LISTED_DIAGRAM_CELL = 3e-8  # and each site of each of its lines
QUEUE_TERM = 1.5e-6  # the chance that an arrival takes one service in one word, in decimals
QUEUE_EXACT_TERM = 6e-6  # the same in fractions
QUEUE_SITE = 2e-8  # a site of a word that is copied and hashed
QUEUE_WORD_BYTES = 250  # a word of the law with its chance, besides its sites

# Consecutive sites of a ring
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
WINDOW_BITS_RATIO = 200  # the bits of a ball that double that time
WINDOW_SITES_RATIO = 2000  # and the sites that double it
WINDOW_WEIGHT_BIT = 1e-8  # a site weight, for each bit of an exact one of those polynomials
WINDOW_WEIGHT_BYTES = 2000  # a site weight, with its part of the products
MERGED_WORD = 1e-4  # the Python round one word on a merged ring
MERGED_WORD_RATIO = 5  # the passes of NumPy over a word, besides one for each site named
MERGED_TABLE_RATIO = 30  # the same for a table, which sorts the words' cells
MERGED_LOADING = 0.25  # the kernels that list the words

# Two sites of a ring, timed on one core
PAIR_TABLE_ENTRY = 1.5e-9  # an entry of a table of binomials
PAIR_POINT = 3e-9  # starting the loop over the shifts, for one number of points
PAIR_PRODUCT = 2e-10  # a turn of that loop
PAIR_SHIFT = 4e-9  # adding the terms of one shift and offset to both sides
PAIR_WEIGHT = 1.5e-8  # the weights of one shift and offset
PAIR_OFFSET = 1.5e-7  # the powers of q for one offset
PAIR_PRECISE_OFFSET = 3e-5  # the Python round one offset of one sum
PAIR_JOB = 1e-3  # planning any job
PAIR_CASE = 2e-7  # finding the ranges of one sum
PAIR_CASE_BYTES = 600  # and holding them, with the copies made on the way
PAIR_EVENT = 2e-7  # finding the thresholds of an event
PAIR_EVENT_BYTES = 100  # and holding them
PAIR_ENTRY_BYTES = 50  # an entry of the law in floats, with the copies made on the way
PAIR_INTERPRETED_RATIO = 300.0  # of the time in plain Python to that of the compiled kernel
PAIR_ALLOWANCE_RATIO = 15.0  # a job so much larger than others is still not compiled
PAIR_BALLS_RATIO = 4.0  # the products of balls for each number of points and offset
PAIR_FRACTIONS_RATIO = 2.0  # the same for fractions

# Arcs of a ring, timed on one core
ARC_OUTSIDE_TERM = 1.2e-9  # a coefficient at one site outside the arc, in ordinary floats
ARC_STATE = 8e-9  # a coefficient at one site of the arc, in ordinary floats
ARC_RULE = 1e-5  # a coefficient of normal ordering, made in decimals and turned into a float
ARC_JOB = 1e-3  # planning any job
ARC_WIDE_RATIO = 3.0  # of the time in wide floats to that in ordinary ones
ARC_PRODUCTS_RATIO = 20.0  # the products of balls or fractions that a coefficient is worth
ARC_LENGTH_RATIO = 0.6  # of the length of a typical number to that of a long one

# One or two sites with site weights
TILTED_SITE = 1.5e-5  # a site, in the two tilted laws of one threshold
DENSITY_BITS_RATIO = 0.4  # of the length of a typical exact density to that of the longest e_n
TILTED_SITE_BYTES = 750  # what is held for a site while its series is summed
SERIES_TERM = 1e-9  # a term of one site's alternating series, in pairs of floats
COVARIANCE_TERM = 1e-9  # a term of the sum, in floats
COVARIANCE_ENTRY = 2e-8  # an entry of the table of an arc's Schur functions
COVARIANCE_LEVEL = 5e-6  # a count of one arc, taken from decimals to floats
COVARIANCE_CALL = 3e-4  # the Python round one sum
COVARIANCE_PRODUCT_RATIO = 0.02  # of the time for an exact term to that for reducing a fraction

# The infinite line, and the speed process
EXCHANGE_CALL = 4e-5  # the Python round one exchange, or one site, of a polynomial
EXCHANGE_TERM = 7e-7  # a short term of a polynomial in one exchange
EXCHANGE_BIT = 5e-10  # and each of its bits
EXCHANGE_BYTES = 400  # a short term, with the copies that an exchange makes
EVENT_STATE = 1e-5  # a monomial of an event that one site passes, for each threshold
EVENT_BYTES = 1300  # that monomial with its weight, in the dictionaries of one site
WALK_CALLS = 8e-5  # the calls of NumPy in one step of a queue's law, in pairs of floats
WALK_ENTRY = 4e-8  # one level of that step
WALK_DECIMAL = 1e-6  # the same in decimals
WALK_DIGITS_RATIO = 60  # the digits beyond which that time grows
WALK_BYTES = 300  # one level, with its moves and the copies that a step makes
LINE_PAIR = 4e-6  # a pair of labels at one distance, in a table for two sites
SETTLING = 2e-4  # finding how long one queue takes to settle
TIE_PRODUCT_RATIO = 0.03  # the products for each site and coefficient of the factor for its ties
PATTERN_SITE_RATIO = 0.05  # the exchanges that a pair of sites is worth in the formula of a pattern
LINE_SITE_BYTES = 24  # a site of a sample of the line, with the copies made on the way
LENGTH_TERM = 5e-8  # a term of the law of a queue's length
LENGTH_TERM_BYTES = 50  # the same

# The segment
SEGMENT_ENTRY = 3e-8  # an entry of a vector that one matrix makes, in doubled floats
SEGMENT_CALL = 1.5e-5  # the Python round one product of vectors and matrices
SEGMENT_COEFFICIENT = 3e-6  # an entry of a matrix that is found in balls and rounded
SEGMENT_OBJECT_RESULT = 8e-6  # the Python round a result in balls or fractions
SEGMENT_DRAW = 6e-8  # a site of a sample
SEGMENT_DRAW_BYTES = 20  # its uniform number, its label, and narrow copies of that
SEGMENT_WORD_SITE = 1e-7  # a site of a word that is listed or multiplied out, without arithmetic
SEGMENT_MEETING_RATIO = 0.33  # of the time for a level where two halves meet to that for an entry
SEGMENT_RESULT_BYTES = 100  # a weight in doubled floats, with its indices and its quotient

# Tests of fit
FIT_ROW = 3e-7  # a row in a test of fit, apart from its sites
FIT_TIMED_ROW = 8e-7  # the same for a row in time order
FIT_LABEL = 6e-8  # each of its sites
FIT_LABEL_BYTES = 3  # copies of a label that a test holds at a time
FIT_ROW_BYTES = 50  # an independent row
FIT_TIMED_ROW_BYTES = 200  # a row in time order
FIT_BYTES = 3e7  # the batches and tables of a test of many rows
FIT_BATCH_BYTES = 30  # a label in those batches

# Macdonald polynomials. An element is an integer, or a polynomial in q and t.
ELEMENT_INTEGER = 1.5e-7  # a sum of two integers, or a product or quotient with a small one
ELEMENT_POLYNOMIAL = 6e-7  # the same for polynomials, before their terms count
ELEMENT_TERM = 1e-8  # and each of their terms
ELEMENT_BYTES = 100  # an element without its terms
ELEMENT_TERM_BYTES = 24  # each of them
ELEMENT_WORD_BYTES = 10  # and each 64 bits of a long coefficient
ELEMENT_HEADER_RATIO = 6  # of the overhead of a long coefficient to one of its words
ELEMENT_BITS_RATIO = 1.5  # the bits that one factor 1 − q^a t^b adds to a coefficient
ELEMENT_BAND_RATIO = 0.7  # the share of the degrees in q, and of those in t, that occur
ELEMENT_DENSE_RATIO = 2  # of the work for a term with one symbol to that with two
HECKE_VISIT_RATIO = 0.4  # the share of the final monomials that a typical T_i meets
HECKE_POWER_RATIO = 400  # the bits of a power of q that cost as much as one more operation
HECKE_MONOMIAL_BYTES = 150  # a monomial in a dict, beside its exponents and its element
HECKE_PEAK_RATIO = 3  # of the monomials that are held at once to those of the result
REDUCING_RATIO = 20  # of the time to reduce a coefficient to that of one operation
SUBSTITUTING_RATIO = 30  # the same for putting a value in place of a symbol
CANCELLING_RATIO = 0.25  # of the time for a gcd here to that for a random fraction
STEPS_OPERATION_RATIO = 4  # the operations for each entry that a carrier passes
STEPS_FLOAT_BYTES = 12  # an entry of a table in floats
STEPS_FILLED_RATIO = 0.5  # the share of the entries of a table that have integers of their own
BRANCHING_CELL = 1e-6  # a cell of a strip whose weight is found
BRANCHING_STRIP = 5e-6  # and the strip itself
BRANCHING_PRODUCT = 4e-6  # the Python round one term of the rule
BRANCHING_REPEAT_RATIO = 0.2  # how often a strip is used, over the fourth root of the coefficients
BRANCHING_DISTINCT_RATIO = 0.25  # the new strips for each row, over those of the fullest level
BRANCHING_KEPT_RATIO = 0.125  # the values that are kept, for each term of the rule
BRANCHING_NODE_BYTES = 200  # the keys of one such value
WRITTEN_TERM_RATIO = 0.3  # of the cost to write a term of a coefficient to that for a variable
WRITTEN_BITS_RATIO = 200  # the bits that double it
WRITTEN_VARIABLE = 3e-6  # the same in text or LaTeX
WRITTEN_VARIABLE_BYTES = 60  # the same
LISTED_VARIABLE = 3e-7  # a variable of a monomial in a dict of terms
LISTED_VARIABLE_BYTES = 24  # the same
SYMPY_VARIABLE = 1.5e-5  # the same in a SymPy expression
SYMPY_VARIABLE_BYTES = 150  # the same
