"""The large-scale method: columns for each group, and a row for each price of reliability."""
