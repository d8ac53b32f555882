"""Fitted constants for reading users' tables and for testing their rows."""

READ_ROW = 2e-7  # seconds for a line of a file, apart from its labels
READ_LABEL = 1.5e-8  # seconds for one label in a file
CHARACTER_BYTES = 40  # of memory, while a character of text is being cut into cells
TEXT_BYTES = 150  # of memory, for each distinct text in a column that is no site
JSON_BYTES = {"": 2, ",": 9, ":": 50, "[": 90, "{": 200}  # once decoded, for each such character
SHARED_STRING_BYTES = 6  # of memory, for each byte of the strings that openpyxl holds throughout

PRINTED_ROW = 1.5e-6  # seconds to find and print the probability of a row that is known already
DISTINCT_WORD_BYTES = 200  # of memory, for the probability of a distinct word and its text
DISTINCT_LABEL_BYTES = 8  # of memory, for each of its sites

FIT_ROW = 3e-7  # seconds for a row in a test of fit, apart from its sites
FIT_TIMED_ROW = 8e-7  # the same for a row in time order
FIT_LABEL = 6e-8  # seconds for each of its sites
FIT_LABEL_BYTES = 3  # copies of a label that a test holds at a time
FIT_ROW_BYTES = 50  # of memory, for an independent row
FIT_TIMED_ROW_BYTES = 200  # of memory, for a row in time order
FIT_BYTES = 3e7  # of memory, for the batches and tables of a test of many rows
FIT_BATCH_BYTES = 30  # of memory, for a label in those batches
