"""Making table files, checking them, and saying how far they and this machine reach."""
