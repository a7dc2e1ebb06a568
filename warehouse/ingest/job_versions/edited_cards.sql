-- A card with no number gets another id when it is edited, and must not count beside its former self.
CREATE TABLE cards AS
SELECT line, job_id, asset_id, occurred_at, is_open, source_row, extract, rank, layout, name, rows_read,
    min(rank) OVER (PARTITION BY job_id) AS first_rank, max(rank) OVER (PARTITION BY job_id) AS last_rank
FROM rows JOIN ranks USING (extract)
WHERE NOT has_id AND (SELECT count(*) > 1 FROM ranks);

CREATE VIEW standing AS FROM cards ANTI JOIN outcomes USING (line);

-- An open card gives way to a later one on its asset and time.
INSERT INTO outcomes
SELECT line, 'superseded', NULL, job_id FROM standing AS old
WHERE is_open AND EXISTS (
    FROM standing AS new WHERE new.asset_id = old.asset_id AND new.occurred_at = old.occurred_at AND new.rank > old.rank
);

-- Where extracts overlap, a card that the later one lacks gives way to one that is new in it: on the same asset and
-- time or, in a mended file, on the same row. Extracts that only meet within a day do not overlap.
INSERT OR IGNORE INTO outcomes
WITH
overlap AS (
    SELECT rank, count(*) AS repeats, min(occurred_at) AS since, max(occurred_at) AS until
    FROM cards WHERE rank > first_rank GROUP BY rank
),
new AS (
    SELECT *, row_number() OVER (PARTITION BY rank, asset_id, occurred_at ORDER BY line) AS turn
    FROM cards JOIN overlap USING (rank) WHERE rank = first_rank
),
old AS (
    SELECT *, row_number() OVER (PARTITION BY rank, asset_id, occurred_at ORDER BY line) AS turn
    FROM standing WHERE rank IN (SELECT rank FROM cards WHERE rank < last_rank)
)
SELECT old.line, 'superseded', NULL, old.job_id FROM old JOIN new USING (layout, asset_id, occurred_at, turn)
WHERE new.rank > old.rank AND NOT (since = until AND since = occurred_at)
UNION
SELECT old.line, 'superseded', NULL, old.job_id FROM old JOIN new USING (layout, name, rows_read, source_row)
WHERE new.rank > old.rank AND repeats > rows_read / 2;
