-- The statements that define a PostgreSQL database. Each view comes once more at the end, as a table.
with ours as (
  select c.*, format('%I.%I', n.nspname, c.relname) as path, c.relkind in ('r', 'p') or c.relispartition and c.relkind = 'f' as is_table
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where n.nspname !~ '^pg_' and n.nspname <> 'information_schema'
    and not exists (select from pg_depend d where d.classid = 'pg_class'::regclass and d.objid = c.oid and d.deptype = 'e')
    -- What a script of `views` made is no part of it.
    and case
      when relkind = 'v' then strpos(pg_get_viewdef(c.oid), 'eer2dl_stored') = 0
      when relname ~ '^eer2dl_lost_' then coalesce(obj_description(c.oid, 'pg_class'), '') !~ '^Written by eer2dl views'
      else relname <> 'eer2dl_misfits'
    end
), collations as (
  -- The columns that hold a locale differ by version.
  select oid, collisdeterministic, collname = 'default' as is_default, format('%I', oid::text) as name, case
    when collname = 'default' then (
      select coalesce(to_jsonb(d) ->> 'datlocale', to_jsonb(d) ->> 'daticulocale', datcollate::text)
      from pg_database d where datname = current_database())
    else coalesce(to_jsonb(o) ->> 'colllocale', to_jsonb(o) ->> 'colliculocale', to_jsonb(o) ->> 'collcollate')
  end as locale, to_jsonb(o) ->> 'collicurules' as rules
  from pg_collation o where oid in (select attcollation from pg_attribute)
), steps (step, place, statement) as (
  select 0, oid, format('CREATE COLLATION %s (deterministic = %s, locale = %L%s)',
    name, collisdeterministic::text, locale, ', rules = ' || quote_literal(rules))
  from collations
  union all
  select 1, oid, format('CREATE TYPE %s AS ENUM (%s)', oid::regtype,
    (select string_agg('''' || replace(enumlabel, '''', '''''') || '''', ', ' order by enumsortorder) from pg_enum where enumtypid = t.oid))
  from pg_type t where typtype = 'e'
  union all
  select 2, oid, format('CREATE DOMAIN %s %s %s', oid::regtype, format_type(typbasetype, typtypmod),
    case when typnotnull then 'NOT NULL' end)
  from pg_type where typtype = 'd' and typnamespace <> 'information_schema'::regnamespace
  union all
  select case when c.relkind in ('m', 'v') then 8 else 3 end, c.oid,
    format('CREATE %s TABLE %s (%s)', case when c.relkind = 'f' and not c.is_table then 'FOREIGN' end, c.path, a.definitions)
  from ours c, lateral (
    select string_agg(concat_ws(' ', quote_ident(attname), format_type(atttypid, atttypmod),
        (select 'COLLATE ' || name from collations o where o.oid = attcollation and not (is_default and locale in ('C', 'POSIX'))),
        case when attnotnull then 'NOT NULL' end), ', ' order by attnum) as definitions
    from pg_attribute where attrelid = c.oid and attnum > 0 and not attisdropped
  ) a where c.relkind in ('r', 'p', 'f', 'm', 'v')
  union all
  select 4, c.oid, case when c.relispartition then format('ALTER TABLE %s ATTACH PARTITION %s', p.path, c.path)
    else format('ALTER TABLE %s INHERIT %s', c.path, p.path) end
  from pg_inherits i join ours c on c.oid = i.inhrelid join ours p on p.oid = i.inhparent where c.relkind in ('r', 'p', 'f')
  union all
  -- Only the kind of a CHECK or an EXCLUDE matters, and printing one would wait for a lock.
  select 5, k.oid, format('ALTER TABLE %s ADD CONSTRAINT %I %s', c.path, conname,
    case contype when 'c' then 'CHECK (true)' when 'x' then 'EXCLUDE (true)' else pg_get_constraintdef(k.oid) end)
  from pg_constraint k join ours c on c.oid = k.conrelid
  where c.is_table and (contype in ('p', 'u', 'c', 'x') and conislocal or contype = 'f' and conparentid = 0)
  union all
  select 6, i.indexrelid, format('CREATE UNIQUE INDEX %I ON %s (%s)%s', (select relname from pg_class where oid = indexrelid), c.path,
    (select string_agg(coalesce(quote_ident(attname), 'computed()'), ', ' order by rank)
     from unnest(indkey) with ordinality as part (number, rank) left join pg_attribute on attrelid = c.oid and attnum = number
     where rank <= indnkeyatts),
    case when indpred is not null then ' WHERE true' end)
  from pg_index i join ours c on c.oid = i.indrelid
  where indisunique and indisvalid and c.is_table
    and not exists (select from pg_constraint where conindid = i.indexrelid and contype in ('p', 'u'))
  union all
  select 7, oid, format('CREATE VIEW %s AS %s', path, pg_get_viewdef(oid)) from ours where relkind in ('v', 'm')
)
select statement from steps order by step, place
