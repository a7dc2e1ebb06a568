"""Failures that follow maintenance too soon, and trends in the failure rate."""
