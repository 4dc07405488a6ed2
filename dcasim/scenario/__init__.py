"""From a spec to what a command works on: a scenario, a grid of them, or a static instance."""
