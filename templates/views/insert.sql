-- {{ citation }}
INSERT{% if target == Sqlite %} OR IGNORE{% endif %} INTO {{ lost }} (
  {%- for cell in key %}{% if !loop.first %}, {% endif %}{{ cell.column }}{% endfor %}
  {%- for (column, _) in placeholders %}, {{ column }}{% endfor -%}
)
SELECT {% for cell in key %}{% if !loop.first %}, {% endif %}{{ cell.column }}{% endfor %}
  {%- for (_, value) in placeholders %}, {{ value }}{% endfor %}
{%- if !inner_keys.is_empty() %}
FROM (SELECT *
  {%- for columns in inner_keys %}, row_number() OVER (PARTITION BY {{ columns }} ORDER BY
    {%- for cell in key %}{% if !loop.first %},{% endif %} {{ cell.column }}{% endfor %}) AS eer2dl_rank_{{ loop.index }}
  {%- endfor %}
{%- endif %}
FROM (
  SELECT DISTINCT {% for cell in key %}{% if !loop.first %}, {% endif %}{{ cell.value }} AS {{ cell.column }}{% endfor %}
  FROM {{ child }} AS child
  WHERE {{ conditions|join("\n    AND ") }}
) AS missing
{%- if !inner_keys.is_empty() %}) AS missing
WHERE {% for _ in inner_keys %}{% if !loop.first %} AND {% endif %}eer2dl_rank_{{ loop.index }} = 1{% endfor %}
{%- endif %}
{%- for condition in unless_lost %}
{% if loop.first && inner_keys.is_empty() %}WHERE{% else %}  AND{% endif %} {{ condition }}
{%- endfor %}
{%- if target == Postgres %}
ON CONFLICT DO NOTHING
{%- endif %};
