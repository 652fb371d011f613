"""The size limits for models and options. The manual lists them."""

MEGABYTE = 2**20

LARGEST_FILE = 64 * MEGABYTE
# Characters that a file may expand to: through imports, instances, or the qualified names of its XML.
LARGEST_EXPANSION = 256 * MEGABYTE
MOST_IMPORTS = 1_000

DEEPEST_IMPORT = 50
DEEPEST_INSTANCE = 100
DEEPEST_VALUE = 128
DEEPEST_JSON = 1_000

# In all instances together, and again in all copies by `repl=`.
MOST_ELEMENTS = 200_000
MOST_INPUTS = 20_000_000

MOST_PHASES = 10_000  # of one lifetime distribution
MOST_PHASES_IN_ALL = 50_000_000
MOST_DIGITS = 9  # of a number that is part of a word, as in `2of3`

MOST_COMMON_CAUSES = 10_000  # the events that one common-cause group expands to
MOST_COMMON_CAUSES_IN_ALL = 2_000_000

MOST_VALUES = 10_000  # of a sweep
MOST_POINTS = 100_000  # of a curve
