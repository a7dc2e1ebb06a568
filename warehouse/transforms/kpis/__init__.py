"""The key figures, and the two judgements among them: compliance with the plan, and recent departures."""
