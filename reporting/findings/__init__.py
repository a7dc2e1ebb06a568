"""What to act on, from all the analyses, ranked by what can still be gained."""
