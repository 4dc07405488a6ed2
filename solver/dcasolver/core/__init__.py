"""The problem, the live plan, and the steps that every search shares."""
