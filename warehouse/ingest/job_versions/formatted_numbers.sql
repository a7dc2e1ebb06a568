-- A spreadsheet may turn order 400200 into 400.200. Some plants number their orders so, and therefore the
-- separators go only from an extract of which another has such a number without them.
CREATE MACRO is_grouped(number) AS regexp_full_match(number, '[1-9]\d{0,2}([.''’]\d{3})+');
CREATE MACRO ungrouped(number) AS if(is_grouped(number), translate(number, '.''’', ''), number);

CREATE TABLE formatted AS
SELECT DISTINCT grouped.extract
FROM cards AS grouped
JOIN cards AS plain ON plain.job_id = ungrouped(grouped.job_id) AND plain.extract <> grouped.extract
WHERE is_grouped(grouped.job_id);

UPDATE cards
SET job_id = ungrouped(job_id), follow_on_job_id = ungrouped(follow_on_job_id),
    parent_job_id = ungrouped(parent_job_id), is_changed = true
WHERE extract IN (FROM formatted);
