"""Where calls come from and where they go. Nothing here depends on the policy."""
