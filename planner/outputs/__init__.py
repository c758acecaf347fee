"""Files made from the tables: the report, exports and the documentation site."""
