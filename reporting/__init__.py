"""Pages and charts, made from the published tables alone."""
