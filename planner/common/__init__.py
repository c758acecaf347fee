"""What every layer needs: the version, errors, arrays, paths, text, hashes and workers."""

__version__ = "0.1.0"
