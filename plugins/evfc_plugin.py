"""For plugin folders that link to this file. Installing evfc is enough without it."""

from evfc import plugin


class EvfcPlugin(plugin.EvfcPlugin):
    """A class of this file's own, by which the entry point knows to stand back."""
