{% include "views/header.sql" %}
-- For SQLite. The views are temporary, and hide the stored tables: sqlite3 -bail DATABASE ".read FILE" QUERY

BEGIN;

-- SQLite raises errors only in a trigger. So each check notes its number here, and the end rolls back.
CREATE TEMP TABLE eer2dl_failed (number INTEGER);

-- Only the views of an earlier run may be replaced.
INSERT INTO temp.eer2dl_failed SELECT 0 FROM sqlite_temp_master
WHERE type IN ('table', 'view') AND instr(sql, 'eer2dl_stored') = 0 AND name COLLATE nocase IN (
{%- for view in script.views %}
  {{ view.name.name_text() }}{% if !loop.last %},{% endif %}
{%- endfor %}
);
CREATE TEMP TRIGGER eer2dl_stop BEFORE DELETE ON eer2dl_failed BEGIN SELECT CASE old.number
  WHEN 0 THEN RAISE(ROLLBACK, 'eer2dl: a temporary view that this script did not make has the name of a table.')
{%- if !script.is_removal %}
{%- for check in script.checks() %}
  WHEN {{ loop.index }} THEN RAISE(ROLLBACK, '{{ check.message }}')
{%- endfor %}
{%- endif %}
END; END;
{% include "views/removal.sql" %}
{%- if !script.is_removal %}

-- Each table of lost rows has the columns of the stored one.
{%- for parent in script.parents %}
CREATE TABLE {{ parent.lost.finished }} AS SELECT * FROM {{ parent.stored }} WHERE 0;
{%- for columns in parent.keys %}
CREATE UNIQUE INDEX {{ parent.lost.finished.index(loop.index) }} ON {{ parent.lost.finished.bare() }} ({{ columns }});
{%- endfor %}
{%- endfor %}
CREATE TABLE {{ script.misfits.finished }} (foreign_key TEXT, row_count INTEGER);
{%- include "views/steps.sql" %}
{%- for check in script.checks() %}

-- {{ check.citation }}
INSERT INTO temp.eer2dl_failed SELECT {{ loop.index }} WHERE EXISTS (
  {{ check.query }}
);
{%- endfor %}
{%- for view in script.views %}

CREATE VIEW {{ view.name }} AS
{{ view.body }};
{%- endfor %}
{%- endif %}

DELETE FROM temp.eer2dl_failed;
DROP TABLE temp.eer2dl_failed;
COMMIT;
