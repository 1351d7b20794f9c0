{% if script.is_removal -%}
-- Removes the completed tables, and no stored one. Written by eer2dl views.
{%- else -%}
-- The completed tables: the stored rows, and the lost rows that their foreign keys refer to.
-- Written by eer2dl views. Run it after each load. It changes no stored table.
--
-- A join along mandatory foreign keys neither loses nor repeats a row of these views.
{%- if !script.uncovered.is_empty() %}
-- That does not hold for these:
{%- for line in script.uncovered %}
--   {{ line }}
{%- endfor %}
{%- endif %}
-- Values that a key cannot hold give no row, and are counted in {{ script.misfits.finished.in_words() }}.
{%- endif %}
