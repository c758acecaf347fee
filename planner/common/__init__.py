"""What every layer needs: errors, array types, paths, progress, hashes and workers."""
