"""How each table is built: one module, or one folder, for each subject."""
