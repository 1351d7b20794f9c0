{%- for insert in script.inserts %}

{{ insert }}
{%- endfor %}
{%- for count in script.misfit_counts %}

{{ count }}
{%- endfor %}
