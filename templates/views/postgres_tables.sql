DECLARE
  parent record;
  definition text;
  mark text := 'Written by eer2dl views: ';
BEGIN
  FOR parent IN SELECT * FROM (VALUES
  {%- for parent in parents %}
    ({{ parent.stored.text() }}, {{ parent.lost.finished.text() }}, {{ parent.view.text() }}, {{ parent.constraints_text() }})
    {%- if !loop.last %},{% endif %}
  {%- endfor %}
  ) AS parents (stored, lost, completed, keys) LOOP
    WITH RECURSIVE typed AS (
      SELECT attnum, attname, attcollation, atttypid AS type, atttypmod AS size
      FROM pg_attribute WHERE attrelid = parent.stored::regclass AND attnum > 0 AND NOT attisdropped
      UNION ALL
      SELECT attnum, attname, attcollation, typbasetype, typtypmod
      FROM typed JOIN pg_type ON oid = type AND typtype = 'd'
    )
    SELECT string_agg(concat_ws(' ', quote_ident(attname), format_type(type, size),
        'COLLATE ' || nullif(attcollation, 0)::regcollation), ', ' ORDER BY attnum) || ', ' || parent.keys
    INTO definition
    FROM typed JOIN pg_type ON oid = type AND typtype <> 'd';

    IF obj_description(to_regclass(parent.lost), 'pg_class') = mark || definition THEN
      EXECUTE format('DELETE FROM %s', parent.lost);
    ELSE
      IF to_regclass(parent.lost) IS NOT NULL THEN
        EXECUTE format('DROP VIEW IF EXISTS %s; DROP TABLE %s', parent.completed, parent.lost);
      END IF;
      EXECUTE format('CREATE TABLE %s (%s)', parent.lost, definition);
      EXECUTE format('COMMENT ON TABLE %s IS %L', parent.lost, mark || definition);
    END IF;
  END LOOP;
END
