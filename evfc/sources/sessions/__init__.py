"""One reader for every charger export. `reader.read_exports` goes through four stages.

1. A file becomes tables of text: containers, chunks, delimited, workbooks, json_records, ocpi,
   tables. The cells are parsed by numbers, stamps and zones. `evfc.sources.records` uses these.
2. Columns get their fields (choice): from the user and from known layouts (mapping, known), or
   else by their names (vocabulary, columns).
3. A sample settles the `Layout`: times (named_times, proven_times, date_order, stated_zone),
   energy, amounts and names.
4. Each block is read into `Rows`, put through `plausibility.RULES` and staged (checks, staging).
"""
