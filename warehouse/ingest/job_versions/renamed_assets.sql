-- An asset was renamed if two or more of its orders come back on another, which no extract had before, and no
-- later extract has the old name.
CREATE TABLE repeated_numbers AS SELECT job_id FROM cards GROUP BY job_id HAVING count(*) > 1;

CREATE TABLE successors AS
WITH
places AS (
    SELECT extract, rank() OVER (ORDER BY max(occurred_at), extract) AS place FROM cards GROUP BY extract
),
names AS (
    SELECT asset_id, min(place) AS first_place, max(place) AS last_place
    FROM cards JOIN places USING (extract)
    GROUP BY asset_id
),
orders AS (
    SELECT DISTINCT job_id, occurred_at, asset_id, first_place, last_place
    FROM cards SEMI JOIN repeated_numbers USING (job_id) JOIN names USING (asset_id)
),
moves AS (
    SELECT old.asset_id AS name, new.asset_id AS successor, count(*) AS orders
    FROM orders AS old JOIN orders AS new USING (job_id, occurred_at)
    WHERE old.last_place < new.first_place AND lower(old.asset_id) <> lower(new.asset_id)
    GROUP BY old.asset_id, new.asset_id, new.first_place
    QUALIFY new.first_place = min(new.first_place) OVER (PARTITION BY old.asset_id)
)
-- An asset that was split in two, or joined with another, is not the same asset.
SELECT name, successor FROM moves
QUALIFY orders > 1 AND count(*) OVER (PARTITION BY name) = 1 AND count(*) OVER (PARTITION BY successor) = 1;

CREATE TABLE new_names AS
WITH RECURSIVE chains AS (
    SELECT successor AS name, successor AS latest, 0 AS age FROM successors
    WHERE successor NOT IN (SELECT name FROM successors)
    UNION ALL
    SELECT successors.name, latest, age + 1 FROM chains JOIN successors ON successors.successor = chains.name
)
SELECT name, first(name) OVER (PARTITION BY latest ORDER BY name IN (FROM register) DESC, age) AS new_name
FROM chains;

UPDATE cards SET asset_id = new_name, is_changed = true FROM new_names WHERE asset_id = name AND name <> new_name;
