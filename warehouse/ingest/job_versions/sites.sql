-- Maximo's numbers are unique only within a site. One that occurs at several takes "SITE/" before it.
CREATE TABLE sited AS
SELECT DISTINCT site, job_id, asset_id FROM cards
WHERE site IS NOT NULL AND (SELECT min(site) <> max(site) FROM cards);

-- A row that names no site has the one that its numbers show.
UPDATE cards SET site = shown.site
FROM (SELECT job_id, asset_id, min(site) AS site FROM sited GROUP BY ALL HAVING min(site) = max(site)) AS shown
WHERE cards.site IS NULL AND cards.job_id = shown.job_id AND cards.asset_id = shown.asset_id;

CREATE TABLE asset_sites AS SELECT asset_id, min(site) AS site, min(site) <> max(site) AS is_shared FROM sited GROUP BY ALL;
CREATE TABLE order_sites AS SELECT job_id, min(site) AS site, min(site) <> max(site) AS is_shared FROM sited GROUP BY ALL;

UPDATE cards SET site = shown.site FROM asset_sites AS shown
WHERE cards.site IS NULL AND cards.asset_id = shown.asset_id AND NOT shown.is_shared;

UPDATE cards SET site = shown.site FROM order_sites AS shown
WHERE cards.site IS NULL AND cards.job_id = shown.job_id AND NOT shown.is_shared;

-- With no site, a row would count a second time under its bare number.
CREATE MACRO unplaced(field, number) AS format('{} ''{}'' occurs at several sites, and the row names none', field, number);

UPDATE cards
SET asset_id = concat_ws('/', site, asset_id), is_changed = true,
    problem = coalesce(problem, if(site IS NULL, unplaced('asset_id', asset_id), NULL))
WHERE asset_id IN (SELECT asset_id FROM asset_sites WHERE is_shared);

UPDATE cards
SET job_id = concat_ws('/', site, job_id), is_changed = true,
    problem = coalesce(problem, if(site IS NULL, unplaced('job_id', job_id), NULL))
WHERE job_id IN (SELECT job_id FROM order_sites WHERE is_shared);

UPDATE cards SET follow_on_job_id = concat_ws('/', site, follow_on_job_id), is_changed = true
WHERE follow_on_job_id IN (SELECT job_id FROM order_sites WHERE is_shared);

UPDATE cards SET parent_job_id = concat_ws('/', site, parent_job_id)
WHERE parent_job_id IN (SELECT job_id FROM order_sites WHERE is_shared);
