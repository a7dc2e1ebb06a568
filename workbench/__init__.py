"""The local app in which an engineer edits the plant's ordinary files and starts its job."""
