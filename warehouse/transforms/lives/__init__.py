"""The steps from intervals of service to distributions, curves and forecasts."""
