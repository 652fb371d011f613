"""Results for people to read: words, tables, pictures and the report."""
