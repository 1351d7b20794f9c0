{%- macro fail_if(check) %}

-- {{ check.citation }}
SET VARIABLE eer2dl_failed = (SELECT error('{{ check.message }}') WHERE EXISTS (
  {{ check.query }}
));
{%- endmacro -%}
{% include "views/header.sql" %}
-- For DuckDB: duckdb -bail DATABASE < FILE

BEGIN;

-- Only the views of an earlier run may be replaced.
SET VARIABLE eer2dl_failed = (SELECT error('eer2dl: this script did not make ' || name || '. Choose another schema with --schema.')
FROM (
  SELECT database_name, schema_name, view_name AS name FROM duckdb_views() WHERE NOT contains(sql, 'eer2dl_stored')
  UNION ALL
  SELECT database_name, schema_name, table_name FROM duckdb_tables()
) AS taken
JOIN (VALUES
{%- for view in script.views %}
  ({{ view.name.schema_text() }}, {{ view.name.name_text() }}){% if !loop.last %},{% endif %}
{%- endfor %}
) AS views (home, wanted) ON lower(schema_name) = lower(home) AND lower(name) = lower(wanted)
WHERE database_name = current_database());
{% if script.is_removal %}
{%- include "views/removal.sql" %}
{%- else %}
{%- for schema in script.schemata %}
CREATE SCHEMA IF NOT EXISTS {{ schema.schema() }};
{%- endfor %}
{%- for reader in script.readers %}

CREATE OR REPLACE VIEW {{ reader.name }} AS
{{ reader.select }};
{%- endfor %}
{%- for check in script.key_checks %}{% call fail_if(check) %}{% endcall %}{% endfor %}

-- Each table of lost rows has the columns of the stored one.
{%- for parent in script.parents %}
CREATE OR REPLACE TABLE {{ parent.lost.finished }} AS SELECT * FROM {{ parent.stored }} WHERE false;
{%- endfor %}
CREATE OR REPLACE TABLE {{ script.misfits.finished }} (foreign_key VARCHAR, row_count BIGINT);
{%- include "views/steps.sql" %}
{%- for check in script.member_checks %}{% call fail_if(check) %}{% endcall %}{% endfor %}
{%- for view in script.views %}

CREATE OR REPLACE VIEW {{ view.name }} AS
{{ view.body }};
{%- endfor %}
{%- endif %}

COMMIT;
