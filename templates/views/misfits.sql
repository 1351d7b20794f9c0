-- {{ citation }}: count the values that this key cannot hold
INSERT INTO {{ misfits }}
SELECT {{ name }}, count(*)
FROM {{ child }} AS child
WHERE {{ conditions|join("\n  AND ") }};
