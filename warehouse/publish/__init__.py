"""Publishing: every output is built in private, and only then renamed into place."""
