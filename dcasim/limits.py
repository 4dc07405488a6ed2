"""The largest inputs that dcasim accepts. The solver adds limits on separations and on cells x channels."""

FILE_BYTES = 256 * 2**20  # of any input, before and after decompression
YAML_BYTES = 2**20  # YAML is slow to parse; a scenario in JSON may be as large as any file
YAML_DEPTH = 30
YAML_VALUES = 1_000_000  # with aliases expanded
CELLS = 200_000
CHANNELS = 10_000
CHANNEL_NUMBER = 10_000_000
PAIRS = 20_000_000  # of cells with a separation or a weight
WEIGHTS = 6_000_000  # directed rows of interference
EVENTS_PER_SECOND = 1e6  # of simulated time, at the peak
EVENTS = 1e11  # in one run, were it all at the peak
SECONDS = 1e10  # any duration
SWEEP_RUNS = 100_000
ROWS = 12_000_000  # of a table
FIELDS = 100_000_000  # of a table, empty ones included
LINE_BYTES = 4 * 2**20  # of one line of a table
SHEET_FIELDS = 20_000_000  # of a workbook's sheet, from its first row and column to its last
JSON_VALUES = 10_000_000  # a list or a map counts as three, for the memory that it takes
XML_TAGS = 6_000_000
PROFILE_POINTS = 1_000_000  # different times of day
PERIODS = 1_000_000  # of measured traffic, in its table and in a run
COUNTERS = 12_000_000  # cells x periods, gaps included
OUTAGES = 10_000
OUTAGE_SLOTS = 20_000_000  # cells x channels, summed over the outages
