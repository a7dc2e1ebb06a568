"""The commands, one in each module. They import what they need when called, so that each starts quickly."""
