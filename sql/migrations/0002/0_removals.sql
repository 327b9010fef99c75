-- One row for each time that a load was removed or restored. change_id is a row of loads itself,
-- whose span makes the days that the change touches due again.
CREATE TABLE load_changes (
    change_id INTEGER NOT NULL,
    load_id INTEGER NOT NULL,
    is_removal BOOLEAN NOT NULL,
    changed_at TIMESTAMPTZ NOT NULL
);

-- One row for each load that is removed now.
CREATE VIEW removed_loads AS
SELECT
    load_id,
    max(change_id) AS change_id,
    arg_max(changed_at, change_id) AS removed_at
FROM load_changes
GROUP BY load_id
HAVING arg_max(is_removal, change_id);
