"""The danger of a day: how the weather spreads a circuit's risk over its days."""
