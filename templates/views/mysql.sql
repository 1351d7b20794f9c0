{%- macro fail_if(check) %}

-- {{ check.citation }}
SET @eer2dl_failed = EXISTS (
  {{ check.query }}
);
SET sql_mode = IF(@eer2dl_failed, '{{ check.message }}', @@sql_mode);
{%- endmacro -%}
{% include "views/header.sql" %}
-- For MySQL and MariaDB: mysql DATABASE < FILE
-- Only a routine can raise an error there. So a check that fails sets sql_mode to its message, which is one.

SET NAMES utf8mb4;

-- Only the views of an earlier run may be replaced, and they must not be taken for the stored tables.
SET @eer2dl_taken = (
  SELECT min(t.table_name)
  FROM information_schema.tables AS t
  LEFT JOIN information_schema.views AS v ON v.table_schema = t.table_schema AND v.table_name = t.table_name
  WHERE (instr(coalesce(v.view_definition, ''), 'eer2dl_stored') = 0
  {%- if !script.is_removal %} OR t.table_schema = database(){% endif %})
    AND (t.table_schema, t.table_name) IN (
    {%- for view in script.views %}
      ({{ view.name.schema_text() }}, {{ view.name.name_text() }}){% if !loop.last %},{% endif %}
    {%- endfor %}
    )
);
SET sql_mode = coalesce(concat('eer2dl: this script may not replace ', @eer2dl_taken,
  '. Run it in the database of the stored tables or choose another schema with --schema.'), @@sql_mode);
{% if script.is_removal %}
{%- for view in script.views %}
DROP VIEW IF EXISTS {{ view.name }};
{%- endfor %}
{%- for table in script.own_tables() %}
DROP TABLE IF EXISTS {{ table.finished }}, {{ table.filling }};
{%- endfor %}
{%- else %}
{%- for schema in script.schemata %}
CREATE DATABASE IF NOT EXISTS {{ schema.schema() }};
{%- endfor %}
{%- for check in script.key_checks %}{% call fail_if(check) %}{% endcall %}{% endfor %}

-- Each table of lost rows has the columns of the stored one. The outer join takes their NOT NULL away,
-- and the union their defaults. It is filled under another name, so that a failure leaves the old views whole.
{%- for table in script.own_tables() %}
DROP TABLE IF EXISTS {{ table.filling }};
{%- endfor %}
{%- for parent in script.parents %}
CREATE TABLE {{ parent.lost.filling }} AS SELECT shape.* FROM (SELECT 1) AS one LEFT JOIN
  (SELECT * FROM {{ parent.stored }} WHERE false UNION ALL SELECT * FROM {{ parent.stored }} WHERE false) AS shape ON false WHERE false;
{%- endfor %}
CREATE TABLE {{ script.misfits.filling }} (foreign_key TEXT, row_count BIGINT) CHARACTER SET utf8mb4;
{%- include "views/steps.sql" %}
{%- for check in script.member_checks %}{% call fail_if(check) %}{% endcall %}{% endfor %}
{% for table in script.own_tables() %}
DROP TABLE IF EXISTS {{ table.finished }};
RENAME TABLE {{ table.filling }} TO {{ table.finished }};
{%- endfor %}
{%- for view in script.views %}

CREATE OR REPLACE SQL SECURITY INVOKER VIEW {{ view.name }} AS
{{ view.body }};
{%- endfor %}
{%- endif %}
