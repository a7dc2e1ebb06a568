"""The steps from the history and today's plan to the advice, its changes and their follow-up."""
