"""The transiently chaotic network: its neurons, its cooling and its trace."""
