"""Day-ahead frequency regulation bids to NYISO for pools of electric-vehicle chargers.

The public surface is the command line, the settings, the JSON keys, the DAG ids and the
dashboard's routes. Every Python module in this package is internal.
"""

__version__ = "0.1.0"
