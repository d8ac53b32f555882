"""Seconds for one unit of each kind of work, on two cores: every fitted constant of the estimates.

They choose methods and refuse jobs, and never change a result. To refit them on another machine or
after a change, run `python benchmarks/refit.py` and copy the values that it prints.
"""

# Any code
PYTHON_STEP = 1e-6  # a turn of a short loop
ARRAY_CALL = 1e-5  # a call of NumPy on a small array
ARRAY_ENTRY = 3e-9  # an entry in one pass of NumPy
FRESH_ENTRY = 1e-8  # an entry of an array that is built or copied out of order
SPARSE_CALL = 1e-4  # a call of scipy.sparse or opt_einsum
SPARSE_ENTRY = 3e-8  # an entry of a sparse matrix that is built
BLAS_PRODUCT = 5e-11  # a multiplication and addition in a dense product
LOADING = 1.0  # the compiled kernels, or SciPy

TABLE_ENTRY_BYTES = 32  # an entry of a table of floats, with the copies made on the way
FRACTION_BYTES = 150  # a short fraction in an array
LISTED_INTEGER_BYTES = 40  # a short integer in a list
BYTES_PER_LONG_BIT = 1.0  # a bit of one long integer or fraction, with the copies on the way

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
TRANSFER_KERNEL_SHARE = 0.1  # no time, but the share of a tiny job that its kernels take
RESIDUE_SLOWDOWN = 3.0  # no time, but the ratio of a pass modulo a prime to one in floats
RESIDUE_STEP = 2e-9  # a multiplication and remainder in recovering an integer
RESIDUE_PRODUCT = 1.5e-10  # a multiplication and addition in interpolating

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
