"""Servers that sessions are pulled from. They give bytes, which the one reader then reads."""
