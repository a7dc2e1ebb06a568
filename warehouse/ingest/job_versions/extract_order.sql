-- Which of two extracts is the later. `rows` has a row for each source row, and `extracts` one for each extract.
CREATE MACRO is_called_off(rule) AS coalesce(rule IN ('cancelled', 'deleted'), false);

CREATE TABLE repeated AS
SELECT *, if(is_called_off(excluded_by), 2, is_finished::INTEGER) AS progress
FROM rows SEMI JOIN (SELECT job_id FROM rows GROUP BY job_id HAVING count(*) > 1) USING (job_id);

-- An extract that calls a job off is no older than that job, as any other extract dates it.
CREATE TABLE last_dates AS
SELECT extract, max(last_at) AS last_job_at
FROM (
    SELECT extract, last_at FROM rows
    UNION ALL
    SELECT extract, max(last_at) OVER (PARTITION BY job_id) FROM repeated QUALIFY is_called_off(excluded_by)
)
GROUP BY extract;

-- A list of late edits holds old orders, and so has an early last date. It is told from an old export that is loaded
-- late in that nearly every order differs from the version that came before it, and none has gone backwards.
CREATE TABLE lists_of_edits AS
SELECT extract
FROM (
    SELECT extract,
        content <> lag(content) OVER by_arrival AS differs,
        progress < lag(progress) OVER by_arrival OR (cost = 0 AND lag(cost) OVER by_arrival <> 0) AS goes_back
    FROM repeated JOIN extracts USING (extract)
    WINDOW by_arrival AS (PARTITION BY job_id, layout ORDER BY arrival, line)
    QUALIFY lag(extract) OVER by_arrival <> extract
)
GROUP BY extract HAVING avg(differs::INTEGER) >= 0.9 AND NOT bool_or(goes_back);

-- Extracts go by their last date. But a list of edits follows all that arrived before it, and a file those of its name.
CREATE TABLE ranks AS
WITH
own AS (
    SELECT *, if(extract IN (FROM lists_of_edits), max(last_job_at) OVER (ORDER BY arrival), last_job_at) AS reaches
    FROM extracts LEFT JOIN last_dates USING (extract)
),
mended AS (SELECT * REPLACE (max(reaches) OVER (PARTITION BY name ORDER BY arrival) AS reaches) FROM own)
SELECT *, row_number() OVER (ORDER BY reaches NULLS FIRST, arrival, name, extract) AS rank FROM mended;
