"""From a file to its rows, and from all rows to each job's current version."""
