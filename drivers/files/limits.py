"""How much a file may ask of the reader."""

MAX_BYTES = 256 << 30  # on disk or unpacked; 14 days of 1 kHz text with timestamps is 70 GB
MAX_PACKING = 250  # unpacked size over packed size; recordings reach about 20
FREE_UNPACKED_BYTES = 16 << 20  # up to here any packing is fine: a flat signal packs 1,000 to 1
MAX_LOADED_BYTES = 256 << 20  # JSON and other layouts that cannot be read as a stream
MAX_LOADED_VALUES = 12_000_000  # each takes some 50 bytes once parsed; a day of ECG at 130 Hz fits
MAX_ARRAY_BYTES = 2 << 30  # formats that their library loads whole, once unpacked
MAX_FIT_BYTES = 64 << 20  # a day's activity is 10 MB
MAX_LINE_BYTES = 1 << 20
MAX_RECORD_BYTES = 256 << 20  # one EDF record; the standard advises 60 kB
MAX_CHANNELS = 1024
MAX_MARKERS = 100_000
MAX_STORED_FS = 100_000.0  # what is faster than the pipeline takes is resampled
MAX_GAP_S = 31 * 86400.0  # a longer jump is a clock being set, not a pause
LARGEST_VALUE = 1e30  # beyond this a number is garbage, and its square would soon overflow
BLOCK_VALUES = 65536
