{%- for view in script.views %}
DROP VIEW IF EXISTS {{ view.name }};
{%- endfor %}
{%- for reader in script.readers %}
DROP VIEW IF EXISTS {{ reader.name }};
{%- endfor %}
{%- for table in script.own_tables() %}
DROP TABLE IF EXISTS {{ table.finished }};
{%- endfor %}
