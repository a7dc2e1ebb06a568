"""How the assets of a class differ, and what to expect of each."""
