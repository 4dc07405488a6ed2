"""What no plan can beat: cliques, packing limits and relaxation."""
