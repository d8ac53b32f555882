"""Fitted constants of the sampler, of diagrams and of the layout. They never change a result."""

# The sampler's choice of a kernel
LONGEST_SCAN_WORDS = 40  # for an arrival; beyond this a tree of counts is quicker
LANES_SITES = 3000  # the longest ring on which lanes beat a scan
LANES_SITES_PER_TYPE = 4  # and the most sites that it may have for each type
LANES_HIGH_Q = 0.9  # above this q a scan is slower,
LANES_SITES_AT_HIGH_Q = 4000  # and lanes beat it up to so many sites, whatever the types

# One sample on two cores
RELAY_SECONDS = 0.02  # the least estimate that is worth a second thread
RELAY_LINES = 8  # and the fewest lines
RELAY_STRONG_SHARE = 0.5  # of the particles, for the thread that also draws

# Layouts and lists of words
NECKLACE_STEP = 2e-9  # a subset in the compiled walk round its rotation class
CLASS_SITE = 2e-9  # a site of the least word of a rotation class, in a list
CLASS_RARE_SITE = 2e-8  # and each site of its rarest label, for the words that are passed over

# The cost of samples
FAR_Q = 0.997  # above this q, skips are long, and slow both to draw and to follow
FAR_ARRIVAL = 3e-8  # what that adds to an arrival
WEIGHT = 3e-6  # a site weight that is split into a mantissa and an exponent, with the search for λ
WEIGHTED_LINE = 5e-7  # the trials of a weighted line, besides its sites
SAMPLE_SITE_BYTES = 16  # a site of a sample that is being made
WEIGHT_BYTES = 200  # a site weight, while it is split

# Diagrams, and the law of one queue
DIAGRAM_SERVICE = 3e-6  # a service of a random diagram, with the arrival that takes it
DIAGRAM_CELL = 1e-7  # a site of one of its lines
LIST_SHIFT = 5e-11  # an entry of a list from which one is taken out
DIAGRAM_SERVICE_BYTES = 150  # a service, with its pair
LISTED_DIAGRAM = 8e-6  # a diagram in the list of all
LISTED_DIAGRAM_CELL = 3e-8  # and each site of each of its lines
QUEUE_TERM = 1.5e-6  # the chance that an arrival takes one service in one word, in decimals
QUEUE_EXACT_TERM = 6e-6  # the same in fractions
QUEUE_SITE = 2e-8  # a site of a word that is copied and hashed
QUEUE_WORD_BYTES = 250  # a word of the law with its chance, besides its sites
