"""A chain's error as it grows, the floor under that, and the cost of reaching a tolerance."""
