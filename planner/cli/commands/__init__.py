"""One module for each command. It offers `add_parser`, and imports what it needs when it runs."""
