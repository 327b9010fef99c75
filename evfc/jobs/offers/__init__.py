"""Real-time offers. Live runs, replays and backtests all size them in `sizing`."""
