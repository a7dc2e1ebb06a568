-- Which row of each job counts. `outcomes` lists every row that is no job, or that counts under another id.

-- The latest version is the one changed last, else that of the latest extract, else the later row. An extract with
-- no dates of change still holds every change that was made before its last job.
CREATE TABLE versions AS
WITH
dated AS (
    SELECT repeated.*, rank, has_status, excluded_by IS NOT NULL OR NOT is_broken AS is_good,
        max(changed_at) OVER (PARTITION BY job_id) AS last_change,
        coalesce(changed_at, if(NOT has_changes AND last_change <= reaches, last_change, NULL)) AS changed
    FROM repeated JOIN ranks USING (extract)
),
editions AS (
    SELECT *, dense_rank() OVER (PARTITION BY job_id ORDER BY changed DESC NULLS LAST, rank DESC) AS edition FROM dated
)
-- A version that breaks a rule is quarantined, and the last good one stands.
SELECT *,
    is_good AND edition = min(edition) FILTER (is_good) OVER (PARTITION BY job_id)
        AND line = max(line) FILTER (is_good) OVER (PARTITION BY job_id, edition, asset_id) AS stands,
    arg_min_null(excluded_by, edition) FILTER (has_status) OVER (PARTITION BY job_id) AS last_said
FROM editions;

CREATE TABLE outcomes (line UINTEGER PRIMARY KEY, outcome TEXT, excluded_by TEXT, job_id TEXT);

INSERT INTO outcomes SELECT line, 'superseded', NULL, job_id FROM versions WHERE NOT stands AND (is_good OR edition > 1);

INSERT OR IGNORE INTO outcomes
SELECT line, if(excluded_by IS NULL, 'quarantined', 'excluded'), excluded_by, job_id
FROM rows WHERE is_broken OR excluded_by IS NOT NULL;

-- An export that has lost its status does not bring a cancelled order back.
INSERT OR IGNORE INTO outcomes
SELECT line, 'excluded', last_said, job_id FROM versions WHERE NOT has_status AND is_called_off(last_said);

-- Only where the user says that a source's files are full exports is an absent order a deleted one.
INSERT OR IGNORE INTO outcomes
SELECT line, 'excluded', 'absent_from_full_export', job_id
FROM rows JOIN ranks USING (extract)
JOIN (SELECT layout, max(rank) AS last_full FROM ranks WHERE is_full GROUP BY layout) USING (layout)
WHERE rank < last_full AND NOT EXISTS (FROM versions WHERE versions.job_id = rows.job_id AND versions.rank >= last_full);

-- An order that lists several assets is a job on each. All but the first take the asset into their id.
INSERT OR IGNORE INTO outcomes
SELECT line, 'jobs', NULL, job_id || '@' || asset_id FROM versions WHERE stands
QUALIFY asset_id <> min(asset_id) OVER (PARTITION BY job_id);
