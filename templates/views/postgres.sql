{%- macro fail_if(check) %}

-- {{ check.citation }}
{% filter block %}BEGIN IF EXISTS (
  {{ check.query }}
) THEN RAISE USING MESSAGE = '{{ check.message }}'; END IF; END{% endfilter %}
{%- endmacro -%}
{% include "views/header.sql" %}
-- For PostgreSQL 15 or later: psql -v ON_ERROR_STOP=1 -f FILE

BEGIN ISOLATION LEVEL REPEATABLE READ;
SET LOCAL client_min_messages = warning;
-- A parent that a policy hides would look lost, so such a policy is an error.
SET LOCAL row_security = off;

-- Only the views of an earlier run may be replaced.
{% filter block %}
DECLARE
  pair record;
BEGIN
  FOR pair IN SELECT to_regclass(name) AS completed, to_regclass(stored) AS stored FROM (VALUES
  {%- for view in script.views %}
    ({{ view.name.text() }}, {{ view.body.stored.text() }}){% if !loop.last %},{% endif %}
  {%- endfor %}
  ) AS views (name, stored) WHERE to_regclass(name) IS NOT NULL LOOP
    IF strpos(coalesce(pg_get_viewdef(pair.completed), ''), 'eer2dl_stored') = 0 THEN
      RAISE 'eer2dl: this script did not make %. Choose another schema with --schema.', pair.completed;
    END IF;
    -- A view cannot be replaced by one in which a column has another name.
    IF EXISTS (SELECT attname FROM pg_attribute WHERE attrelid = pair.completed
      EXCEPT SELECT attname FROM pg_attribute WHERE attrelid = pair.stored) THEN
      EXECUTE format('DROP VIEW %s', pair.completed);
    END IF;
  END LOOP;
END
{% endfilter %}
{% if script.is_removal %}
{%- include "views/removal.sql" %}
{%- else %}
{%- for schema in script.schemata %}
{% filter block %}BEGIN IF to_regnamespace({{ schema.schema_sql_text() }}) IS NULL THEN CREATE SCHEMA {{ schema.schema() }}; END IF; END{% endfilter %}
{%- endfor %}
{%- for check in script.key_checks %}{% call fail_if(check) %}{% endcall %}{% endfor %}
{%- if !script.parents.is_empty() %}

-- Each table of lost rows has the columns of the stored one, with base types for domains.
-- It is made anew only if those have changed, so that it keeps its privileges.
{{ PostgresTables::new(script.parents)|block }}
{%- endif %}
CREATE TABLE IF NOT EXISTS {{ script.misfits.finished }} (foreign_key text, row_count bigint);
DELETE FROM {{ script.misfits.finished }};
{%- include "views/steps.sql" %}
{%- for check in script.member_checks %}{% call fail_if(check) %}{% endcall %}{% endfor %}
{%- for view in script.views %}

CREATE OR REPLACE VIEW {{ view.name }} WITH (security_invoker = true) AS
{{ view.body }};
{%- endfor %}
{% for parent in script.parents %}
ANALYZE {{ parent.lost.finished }};
{%- endfor %}
{%- endif %}

COMMIT;
