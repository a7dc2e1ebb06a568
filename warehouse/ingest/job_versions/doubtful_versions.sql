-- What may have been reconciled wrongly, for the notices.

-- A version that lost though it says more, or has a date that the winner's extract was to correct.
CREATE TABLE doubtful_versions AS
SELECT DISTINCT job_id
FROM (FROM versions JOIN ranks USING (extract) WHERE NOT stands AND is_good AND changed_at IS NULL) AS lost
JOIN (FROM versions JOIN ranks USING (extract) WHERE stands AND changed_at IS NULL) AS won USING (job_id)
WHERE lost.name <> won.name AND lost.content <> won.content AND won.extract NOT IN (FROM lists_of_edits) AND (
    lost.last_job_at = won.last_job_at OR lost.cost > won.cost OR lost.progress > won.progress
    OR (lost.excluded_by IS NULL AND won.occurred_at > lost.last_job_at)
);

CREATE TABLE repeated_in_one_extract AS
SELECT job_id FROM versions AS lost
WHERE has_id AND is_good AND NOT stands AND EXISTS (
    FROM versions AS won WHERE won.job_id = lost.job_id AND won.edition = lost.edition AND won.stands AND won.excluded_by IS NULL
);

CREATE TABLE twins_across_extracts AS
SELECT job_id FROM rows JOIN ranks USING (extract) ANTI JOIN outcomes USING (line)
WHERE EXISTS (FROM cards)
WINDOW same_time AS (PARTITION BY asset_id, occurred_at)
QUALIFY NOT has_id AND rank <> coalesce(max(rank) FILTER (has_id) OVER same_time, max(rank) OVER same_time);
