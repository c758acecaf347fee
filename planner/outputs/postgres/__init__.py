"""The schema `reporting`, copied to PostgreSQL for BI services that cannot open a file."""
