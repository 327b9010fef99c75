"""What keeps a home safe and small over the years."""
