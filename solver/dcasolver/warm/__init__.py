"""Re-planning round one event, by search or by rule."""
