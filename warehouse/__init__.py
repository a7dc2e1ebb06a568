"""Reading extracts, keeping the store, building each table and publishing."""
