"""The review of the tasks and of the risks that they cover, in words."""
