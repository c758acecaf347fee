"""The commands by topic. Each module offers `add_parsers`, and loads its libraries as it runs."""
