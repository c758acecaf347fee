"""What must hold of the features, and its check by Great Expectations."""
