"""The list of sites: which chargers are in which fleet, what they offer and what they earn."""
