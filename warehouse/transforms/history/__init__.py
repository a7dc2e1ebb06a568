"""What happened to each asset: its failures, its states, and the times between failures and to repair."""
