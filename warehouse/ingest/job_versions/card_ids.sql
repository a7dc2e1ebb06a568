-- The id of a card that has no number. Users' corrections name it, so it must never change.
CREATE TABLE card_ids AS
SELECT line, hash || '-' || row_number() OVER (PARTITION BY extract, hash ORDER BY line) AS job_id
FROM (SELECT line, extract, left(md5(text), 16) AS hash FROM cards);
