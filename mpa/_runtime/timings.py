"""Every fitted constant of the estimates: times on two cores, sizes, and a few ratios.

A name that ends in _BYTES is a size, and one that ends in _RATIO is a pure number. Any other is the
seconds for one unit of a kind of work. They choose methods and refuse jobs, and never change what a
result means. `python benchmarks/budgets.py` shows how well they hold. To refit the times on another
machine or after a change, run `python benchmarks/refit.py` and copy the values that it prints.
"""

# Any code
PYTHON_STEP = 1e-6  # a turn of a short loop
ARRAY_CALL = 1e-5  # a call of NumPy on a small array
ARRAY_ENTRY = 3e-9  # an entry in one pass of NumPy
FRESH_ENTRY = 1e-8  # an entry of an array that is built or copied out of order
FRESH_BYTE = 5e-10  # a byte that the system has to map before its first use
SPARSE_CALL = 1e-4  # a call of scipy.sparse or opt_einsum
SPARSE_ENTRY = 3e-8  # an entry of a sparse matrix that is built
BLAS_PRODUCT = 5e-11  # a multiplication and addition in a dense product
LOADING = 1.0  # the compiled kernels, or SciPy

TABLE_ENTRY_BYTES = 32  # an entry of a table of floats, with the copies made on the way
FRACTION_BYTES = 150  # a short fraction in an array
LISTED_INTEGER_BYTES = 40  # a short integer in a list
LONG_BIT_BYTES = 1.0  # a bit of one long integer or fraction, with the copies on the way

# Exact and 40-digit arithmetic
DECIMAL_STEP = 2.5e-7  # a multiplication and addition
FRACTION_STEP = 3e-6  # the same on short fractions
FRACTION_SQUARED_BIT = 1e-11  # the reduction of a long one
INTEGER_ENTRY = 5e-8  # a Python integer in one pass of NumPy
INTEGER_BIT = 1e-10  # and each of its bits
INTEGER_PRODUCT = 3e-11  # a long product of them, for each bit to the power log2(3)
FLINT_ENTRY = 3e-7  # a FLINT fraction or term in one pass
FLINT_BIT = 5e-11  # and each of its bits, to the power 1.3
FLINT_PRODUCT = 3e-10  # a multiplication and addition in a dense product or solve
FLINT_LIFTED_BIT = 2e-9  # a bit of the solution, for each entry of the matrix

# Words, and the transfer method; its passes are timed on one core
LISTED_SITE = 1e-9  # a site of the next word in a list
LAYOUT_SITE = 3e-9  # a site of a word that is read into its slot, or written out of it
LAYOUT_SUBSET = 1e-8  # a set of sites that is put in its rotation class
ORDERING_STATE = 1e-9  # a coefficient of normal ordering at one site
TRANSFER_CALL = 3e-5  # the Python round one list of terms
TRANSFER_LINE = 6e-4  # the Python round the tables of one line
TRANSFER_LISTING = 3e-9  # a term that is listed
TRANSFER_TERM = 4.5e-10  # a term that is applied to one entry
TRANSFER_TURN = 1.5e-9  # an entry that is fetched through a table
TRANSFER_KERNEL_RATIO = 0.1  # the share of a tiny job that its kernels take
RESIDUE_RATIO = 3.0  # of the time for a pass modulo a prime to that for one in floats
RESIDUE_STEP = 2e-9  # a multiplication and remainder in recovering an integer
RESIDUE_PRODUCT = 1.5e-10  # a multiplication and addition in interpolating
RESIDUE_INTEGER = 3e-7  # a Python integer that is made from its limbs
TRANSFER_START = 3e-3  # the kernels that only a route from three labels needs
TRANSFER_START_SITE = 6e-6  # the Python for one site of such a start
TRANSFER_WORTH_BYTES = 1e9  # the memory that is worth a second, in the choice of a route
TRANSFER_START_BYTES = 2**17  # what one thread holds during a start from three labels
TRANSFER_ROW_BYTES = 40  # the indices that go with one row of values
TRANSFER_ENTRY_BYTES = 20  # an entry of a thread's scratch space
TRANSFER_TERM_BYTES = 80  # a listed term, with its class and its turn
TRANSFER_TURN_BYTES = 50  # a word, while its turns are being tabulated
RESIDUE_INTEGER_BYTES = 100  # a Python integer, and the bytes that it is read from
RESIDUE_LIMB_BYTES = 8.5  # and each limb of the two
RESIDUE_INVERSE_BYTES = 50  # the inverse of one prime modulo another
RESIDUE_MATRIX_BYTES = 80  # an entry of the matrix that interpolates

# The truncating methods, and the law of the queues
SPARSE_BAND_RATIO = 1.5  # of the levels that a row of a product reaches to the customers
SPARSE_BAND_BYTES = 40  # an entry of such a product, with those that are held beside it
CONTRACTION_REUSE_RATIO = 30  # of the time for a first word, line by line, to that for a later one
CONTRACTION_TENSOR_RATIO = 6  # the copies that are made while a tensor is built
CONTRACTION_PEAK_RATIO = 4  # of all intermediates that are held at once to the largest
CONTRACTION_STEP = 7e-5  # a step along a path that opt_einsum has prepared
QUEUES_CHANCE = 9e-6  # an exact chance that an arrival takes a service
QUEUES_WEIGHT = 3e-7  # a site weight in the product for a set of services
QUEUES_ROW_BYTES = 40  # the indices that go with a word of waiting arrivals
QUEUES_INTEGER_BYTES = 50  # a Python integer in an array, beside its digits
QUEUES_PASS_RATIO = 3  # the passes over a matrix for each service that an arrival may take
QUEUES_PEAK_RATIO = 7  # of all matrices of chances that are held at once to the largest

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
LISTED_VARIABLE = 3e-7  # a variable of a monomial in a dict of terms
LISTED_VARIABLE_BYTES = 24
WRITTEN_VARIABLE = 3e-6  # the same in text or LaTeX
WRITTEN_VARIABLE_BYTES = 60
SYMPY_VARIABLE = 1.5e-5  # the same in a SymPy expression
SYMPY_VARIABLE_BYTES = 150

# A few sites of a ring or of the line
WINDOW_TERM = 3e-5  # setting up the equations of a window, for each term of its polynomial
PAIR_TERM = 3e-10  # a term of the sum for two sites, in floats
ARC_TERM = 1.2e-9  # a term of normal ordering on an arc, in floats

# Samples
SAMPLE_STEP = 1e-8  # an arrival on a ring, or a site of the result
WEIGHTED_SITE = 1e-8  # a weighted site of one line
WALK_STEP = 1.2e-8  # a site of a convoy, or of one queue on the infinite line

# The methods that judge
GENERATOR_JUMP = 3e-7  # listing a jump, and finding its target by search
GENERATOR_SITE = 2e-8  # a site of a jump's target
GENERATOR_KRYLOV = 4e-8  # a jump, times L^1.5 for the number of iterations
SPARSE_PRODUCT = 1e-9  # a term of a product of the X_n^(N)
RELATION_PRODUCT = 1e-8  # a term in the check of a relation
