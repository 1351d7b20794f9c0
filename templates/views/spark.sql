{%- macro fail_if(check) %}

-- {{ check.citation }}
SET VAR eer2dl_failed = (SELECT CAST(raise_error('{{ check.message }}') AS BOOLEAN) FROM (
  {{ check.query }}
) LIMIT 1);
{%- endmacro -%}
{%- macro drop_if_made(view) %}
DROP VIEW IF EXISTS IDENTIFIER(IF(array_contains(eer2dl_made, {{ view.name.text() }}), {{ view.name.text() }}, 'eer2dl_no_view'));
{%- endmacro -%}
{%- let made = script.misfits.finished.beside("eer2dl_views") -%}
{% include "views/header.sql" %}
-- For Spark 4 or later: spark-sql -f FILE

-- A name or a value may hold a dollar sign.
SET spark.sql.variable.substitute = false;
{%- for schema in script.schemata %}
CREATE SCHEMA IF NOT EXISTS {{ schema.schema() }};
{%- endfor %}

-- Only the views of an earlier run may be replaced. A query cannot read the catalog, so this table lists them.
CREATE TABLE IF NOT EXISTS {{ made }} (name STRING);
DECLARE OR REPLACE VARIABLE eer2dl_made ARRAY<STRING>;
SET VAR eer2dl_made = (SELECT collect_list(name) FROM {{ made }});
{%- if script.is_removal %}
{% for view in script.views %}{% call drop_if_made(view) %}{% endcall %}{% endfor %}
{%- for table in script.own_tables() %}
DROP TABLE IF EXISTS {{ table.finished }};
DROP TABLE IF EXISTS {{ table.filling }};
{%- endfor %}
DROP TABLE {{ made }};
{%- else %}
DECLARE OR REPLACE VARIABLE eer2dl_failed BOOLEAN;
{%- for check in script.key_checks %}{% call fail_if(check) %}{% endcall %}{% endfor %}

-- Each table of lost rows has the columns of the stored one.
-- It is filled under another name, so that a failure leaves the old views whole.
{%- for table in script.own_tables() %}
DROP TABLE IF EXISTS {{ table.filling }};
{%- endfor %}
{%- for parent in script.parents %}
CREATE TABLE {{ parent.lost.filling }} AS SELECT * FROM {{ parent.stored }} WHERE false;
{%- endfor %}
CREATE TABLE {{ script.misfits.filling }} (foreign_key STRING, row_count BIGINT);
{%- include "views/steps.sql" %}
{%- for check in script.member_checks %}{% call fail_if(check) %}{% endcall %}{% endfor %}
{% for table in script.own_tables() %}
DROP TABLE IF EXISTS {{ table.finished }};
ALTER TABLE {{ table.filling }} RENAME TO {{ table.finished }};
{%- endfor %}
{%- for view in script.views %}
{% call drop_if_made(view) %}{% endcall %}
CREATE VIEW {{ view.name }} AS
{{ view.body }};
INSERT INTO {{ made }} SELECT {{ view.name.text() }} WHERE NOT array_contains(eer2dl_made, {{ view.name.text() }});
{%- endfor %}
{%- endif %}
