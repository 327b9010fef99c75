-- No rows. Frees the memory of a slice. DuckDB keeps a replaced table until the transaction ends,
-- but lets a dropped column go at once, so a large load would otherwise spill every slice to disk.
-- changes: candidates
ALTER TABLE candidates DROP COLUMN session_id;
ALTER TABLE candidates DROP COLUMN charger_id;
ALTER TABLE candidates DROP COLUMN port;
ALTER TABLE candidates DROP COLUMN plug_in;
ALTER TABLE candidates DROP COLUMN unplug;
ALTER TABLE candidates DROP COLUMN energy_kwh;
ALTER TABLE candidates DROP COLUMN charger_kw;
ALTER TABLE candidates DROP COLUMN load_id;
ALTER TABLE candidates DROP COLUMN line;
ALTER TABLE candidates DROP COLUMN meter_start;
ALTER TABLE candidates DROP COLUMN record_id;
ALTER TABLE candidates DROP COLUMN updated_at;
ALTER TABLE candidates DROP COLUMN site;
ALTER TABLE candidates DROP COLUMN chain_start;
ALTER TABLE candidates DROP COLUMN counted_from;
ALTER TABLE candidates DROP COLUMN old_reason;
