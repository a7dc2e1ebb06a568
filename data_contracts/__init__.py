"""What each table and setting means, stated once."""
