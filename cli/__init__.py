"""The `bathtub` command, and what it prints."""
