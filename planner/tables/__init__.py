"""The results schema: runs, and the core's objects as tables and back."""
