"""Days and hours that closed without an accepted bid or offer: found, recorded and announced."""
