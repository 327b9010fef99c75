"""The inputs that were taken in, and undoing one."""
