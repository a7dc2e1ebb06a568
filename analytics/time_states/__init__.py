"""The account of every hour: states from job cards, logs and calendars, and the figures built on them."""
