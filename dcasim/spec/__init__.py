"""A scenario as written: its keys, and the document that they are read from."""
