"""Real-time offers: a forecast of each hour's capacity, less the margin that keeps the floor."""
