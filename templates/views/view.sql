SELECT * FROM {{ stored }} AS eer2dl_stored
{%- if let Some(lost) = lost %}
UNION ALL
SELECT {{ columns }} FROM {{ lost }} AS lost
{%- if !conditions.is_empty() %}
WHERE {{ conditions|join("\n  AND ") }}
{%- endif %}
{%- endif %}
