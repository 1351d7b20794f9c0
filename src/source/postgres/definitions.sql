-- The statements that define a PostgreSQL database.
with ours as (
  select c.*, format('%I.%I', n.nspname, c.relname) as path, n.nspname
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where n.nspname !~ '^pg_' and n.nspname <> 'information_schema'
    and not exists (select from pg_depend d where d.classid = 'pg_class'::regclass and d.objid = c.oid and d.deptype = 'e')
), steps (step, place, statement) as (
  select 0, oid, format('CREATE COLLATION %I (deterministic = false, locale = %L)', collname,
    coalesce(to_jsonb(o) ->> 'colllocale', to_jsonb(o) ->> 'colliculocale', to_jsonb(o) ->> 'collcollate'))
  from pg_collation o where not collisdeterministic
  union all
  select 1, oid, format('CREATE DOMAIN %I %s %s', typname, format_type(typbasetype, typtypmod),
    case when typnotnull then 'NOT NULL' end)
  from pg_type where typtype = 'd' and typnamespace <> 'information_schema'::regnamespace
  union all
  select 2, c.oid, format('CREATE %s TABLE %s (%s)', case when c.relkind = 'f' then 'FOREIGN' end, c.path, a.definitions)
  from ours c, lateral (
    select string_agg(concat_ws(' ', quote_ident(attname), format_type(atttypid, atttypmod),
        (select 'COLLATE ' || quote_ident(collname) from pg_collation o where o.oid = attcollation and collname <> 'default'),
        case when attnotnull then 'NOT NULL' end), ', ' order by attnum) as definitions
    from pg_attribute where attrelid = c.oid and attnum > 0 and not attisdropped
  ) a where c.relkind in ('r', 'p', 'f')
  union all
  select 3, c.oid, case when c.relispartition then format('ALTER TABLE %s ATTACH PARTITION %s', p.path, c.path)
    else format('ALTER TABLE %s INHERIT %s', c.path, p.path) end
  from pg_inherits i join ours c on c.oid = i.inhrelid join ours p on p.oid = i.inhparent where c.relkind in ('r', 'p')
  union all
  select 4, k.oid, format('ALTER TABLE %s ADD CONSTRAINT %I %s', c.path, conname, pg_get_constraintdef(k.oid))
  from pg_constraint k join ours c on c.oid = k.conrelid
  where contype in ('p', 'u', 'c', 'x') and conislocal or contype = 'f' and conparentid = 0
  union all
  select 5, i.indexrelid, pg_get_indexdef(i.indexrelid)
  from pg_index i join ours c on c.oid = i.indrelid
  where indisunique and indisvalid and c.relkind in ('r', 'p')
    and not exists (select from pg_constraint where conindid = i.indexrelid and contype in ('p', 'u'))
  union all
  select 6, oid, format('CREATE VIEW %s AS %s', path, pg_get_viewdef(oid)) from ours where relkind in ('v', 'm')
)
select statement from steps order by step, place
