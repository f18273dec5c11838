"""Everything that leaves a run: files, tables, words, pictures and the report."""
