"""Policies: what decides, after each event, which call has which channel."""
