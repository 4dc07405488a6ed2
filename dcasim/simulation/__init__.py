"""Playing a scenario's calls: once, or many times across workers."""
