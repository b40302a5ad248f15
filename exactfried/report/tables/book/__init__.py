"""Critical values as books print them: for each level, a row for each B and a column for each K."""
