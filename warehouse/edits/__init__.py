"""Writing to the files that the user keeps in the plant folder, without losing what they hold."""
