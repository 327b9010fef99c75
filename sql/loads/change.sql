-- Marks the load $load_id as removed or restored by the row $change_id of loads. No rows.
INSERT INTO load_changes
VALUES ($change_id, $load_id, $is_removal, $changed_at);
