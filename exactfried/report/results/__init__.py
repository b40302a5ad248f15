"""The result of a test on data, as text, records, tables for a paper and figures."""
