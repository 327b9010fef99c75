"""One reader for every charger export: container, table, columns, times, units, checks."""
