"""The paper's nested column-and-constraint generation, with its inner master corrected."""
