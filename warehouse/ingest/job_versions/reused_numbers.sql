-- Rows with one number are different orders if they lie over 90 days apart, and differ in asset or text. Where that
-- is so of most numbers that an extract shares with others, its numbering began again, and a day apart is enough.
-- The first order keeps the number, and the next is 4711#2.
CREATE TABLE uses AS
WITH
steps AS (
    SELECT job_id, line, extract, occurred_at,
        lag(extract) OVER by_date AS extract_before,
        date_diff('day', lag(occurred_at) OVER by_date, occurred_at) AS days,
        coalesce(lower(asset_id) <> lower(lag(asset_id) OVER by_date) OR text <> lag(text) OVER by_date, false) AS differs
    FROM cards SEMI JOIN repeated_numbers USING (job_id)
    WHERE occurred_at IS NOT NULL AND excluded_by IS NULL
    WINDOW by_date AS (PARTITION BY job_id ORDER BY occurred_at, line)
),
began_again AS (
    SELECT extract FROM steps WHERE extract <> extract_before
    GROUP BY extract HAVING count_if(days > 1 AND differs) > greatest(2, count(*) / 2)
)
SELECT job_id, occurred_at, row_number() OVER by_date AS use, if(use = 1, job_id, job_id || '#' || use) AS new_id
FROM steps
WHERE days IS NULL OR (days > 90 AND differs) OR (days > 1 AND extract IN (FROM began_again))
WINDOW by_date AS (PARTITION BY job_id ORDER BY occurred_at, line)
QUALIFY count(*) OVER (PARTITION BY job_id) > 1;

-- A row belongs to the last order of its number that had begun by then. A row with no date belongs to the latest.
UPDATE cards SET job_id = own.new_id, is_changed = true
FROM (
    SELECT line, arg_max(new_id, use) AS new_id FROM cards JOIN uses USING (job_id)
    WHERE coalesce(cards.occurred_at >= uses.occurred_at - INTERVAL 1 DAY, true) GROUP BY line
) AS own
WHERE cards.line = own.line;

-- A row that names another order means the one nearest in time.
CREATE TABLE links AS
SELECT line, number, arg_min(new_id, abs(date_diff('day', linked.occurred_at, uses.occurred_at))) AS new_id
FROM (
    SELECT line, occurred_at, follow_on_job_id AS number FROM cards
    UNION ALL SELECT line, occurred_at, parent_job_id FROM cards
) AS linked
JOIN uses ON uses.job_id = number
GROUP BY line, number;

UPDATE cards SET follow_on_job_id = new_id, is_changed = true FROM links
WHERE cards.line = links.line AND follow_on_job_id = number;

UPDATE cards SET parent_job_id = new_id FROM links WHERE cards.line = links.line AND parent_job_id = number;
