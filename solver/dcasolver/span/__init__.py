"""The fewest channels that need no interference."""
