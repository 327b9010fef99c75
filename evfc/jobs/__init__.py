"""The only code that joins sources, warehouse, contract and publishing.

The command line and the DAGs both call these functions, and add nothing of their own.
"""
