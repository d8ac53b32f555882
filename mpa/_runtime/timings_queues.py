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
RELAY_STRONG_SHARE = 0.42  # of the particles, for the thread that also draws

# Layouts and lists of words
NECKLACE_STEP = 2e-9  # a subset in the compiled walk round its rotation class
CLASS_SITE = 2e-9  # a site of the least word of a rotation class, in a list
CLASS_RARE_SITE = 2e-8  # and each site of its rarest label, for the words that are passed over
