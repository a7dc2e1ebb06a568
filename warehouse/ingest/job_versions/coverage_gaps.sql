-- The time between extracts that none covers, where the plant's pace shows that jobs are missing: over four weeks,
-- over ten times its usual wait for a day with a job, and longer than any silence within an extract.
CREATE TABLE coverage_gaps AS
WITH
-- Only a source that brings failures can show that there were none.
dated AS (
    SELECT extract, job_id, occurred_at, rank FROM rows JOIN ranks USING (extract)
    WHERE last_at IS NOT NULL AND (SELECT count(*) > 1 FROM ranks)
        AND layout IN (SELECT layout FROM rows JOIN ranks USING (extract) WHERE is_failure)
),
-- A few old orders that come again do not stretch an extract back to them.
spans AS (
    SELECT if(avg(is_new::INTEGER) < 0.5, min(occurred_at), min(occurred_at) FILTER (is_new)) AS opens, max(occurred_at) AS closes
    FROM dated
    LEFT JOIN (SELECT job_id, min(rank) AS first_rank FROM versions GROUP BY job_id) USING (job_id),
    LATERAL (SELECT coalesce(rank = first_rank, true) AS is_new)
    GROUP BY extract
),
between_spans AS (
    SELECT max(closes) OVER (ORDER BY opens ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS starts_at, opens AS ends_at
    FROM spans QUALIFY starts_at < ends_at
),
waits AS (SELECT day, day - lag(day) OVER (ORDER BY day) AS days FROM (SELECT DISTINCT occurred_at::DATE AS day FROM dated)),
pace AS (
    SELECT avg(days) AS usual, max(days) AS longest FROM waits
    WHERE day NOT IN (SELECT ends_at::DATE FROM between_spans WHERE ends_at - starts_at > INTERVAL 28 DAY)
    HAVING count(days) >= 10
)
SELECT starts_at, ends_at FROM between_spans, pace
WHERE date_diff('day', starts_at, ends_at) > greatest(28, 10 * usual, longest);
