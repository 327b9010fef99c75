"""Arrays in, bid out. No I/O and no clock."""
