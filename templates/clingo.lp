{%- macro write(rule) -%}
{% for line in rule.comments -%}
% {{ line }}
{% endfor -%}
{% if rule.body.is_empty() -%}
{{ rule.head }}.
{% else if rule.is_long() -%}
{{ rule.head }} :-
    {{ rule.body|join(",\n    ") }}.
{% else -%}
{{ rule.head }} :- {{ rule.body|join(", ") }}.
{% endif -%}
{%- endmacro -%}

% Certain answers under an EER schema. Written by eer2dl; line numbers are the schema's.
% There is one answer set. Its answers count only if it has no conflicts/2 atom.
{% if is_partial -%}
% In an answer, the constant unknown is an unknown cell.
{% endif -%}
{% if has_types -%}
% A typed value must have its one spelling, such as "7", "1.5" or "2024-01-31". clingo cannot check that.
{% endif -%}
{% for note in notes -%}
% {{ note }}
{% endfor %}
% ---- The data; every value is a string ----

{% if let Some(file) = include -%}
#include "{{ file }}".
{% endif -%}
{% for signature in defined -%}
#defined {{ signature }}.
{% endfor -%}
#defined conflicts/2.
{% for chapter in chapters %}
% ---- {{ chapter.title }} ----
{% for (meaning, rules) in chapter.items %}
{% if !meaning.is_empty() -%}
% {{ meaning }}
{% endif -%}
{% for rule in rules -%}
{% call write(rule) %}{% endcall -%}
{% endfor -%}
{% endfor -%}
{% endfor %}
% ---- Conflicts and output ----

{% for rule in checks -%}
{% call write(rule) %}{% endcall -%}
{% endfor -%}
#show conflicts/2.
{% for signature in shown -%}
#show {{ signature }}.
{% endfor -%}
