"""Hands bids and offers to NYISO's bidding system, and takes its schedules back."""
