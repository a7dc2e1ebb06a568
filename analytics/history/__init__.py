"""From job cards to each asset's history: observation, failure events and intervals of service."""
