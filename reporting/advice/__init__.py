"""The advice in words: tables from code to sentence, and the steps that fill them in."""
