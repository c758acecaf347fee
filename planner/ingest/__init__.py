"""One reader for each kind of input file, over one shared table reader."""

KINDS = (
    "circuits",
    "ignitions",
    "weather",
    "census",
    "hftd",
    "outages",
    "rasters",
    "segments",
    "built",
)
