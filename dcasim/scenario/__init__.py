"""Scenarios: their keys, and how a file becomes something to run."""
