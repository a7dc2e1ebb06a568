-- Where an export marks no tasks, the child of an order on the same asset is one, whichever night brought each.
UPDATE cards SET excluded_by = 'child_task', is_changed = true
WHERE parent_job_id <> job_id
    AND coalesce(excluded_by, 'not_yet_done') = 'not_yet_done'
    AND EXISTS (
        FROM cards AS parent WHERE parent.job_id = cards.parent_job_id AND parent.asset_id = cards.asset_id
    );
