-- All that the view of a query reaches: relations, functions, and the primary keys that its GROUP BY relies on.
-- The body of most functions is only a text, so one is taken to read all that it names.
with recursive named (class, object, words) as (
  select 'pg_class'::regclass, oid, array_remove(regexp_split_to_array(lower(relname), '\W+'), '') from pg_class
  where relkind in ('r', 'p', 'v', 'm') and relnamespace::regnamespace::text !~ '^(pg_|information_schema$)'
  union all
  select 'pg_proc'::regclass, oid, array_remove(regexp_split_to_array(lower(proname), '\W+'), '') from pg_proc
  where pronamespace::regnamespace::text !~ '^(pg_|information_schema$)'
), reached (class, object, function, is_in_view) as (
  select 'pg_class'::regclass, 'pg_temp.eer2dl_query'::regclass::oid, null::text collate "C", false
  union
  select next.class, next.object,
    coalesce(reached.function, (select proname::text from pg_proc where class_of.is_function and oid = reached.object)),
    reached.is_in_view or reached.object <> 'pg_temp.eer2dl_query'::regclass
  from reached, lateral (select reached.class = 'pg_proc'::regclass as is_function) as class_of, lateral (
    select refclassid::regclass, refobjid from pg_rewrite as rule
      join pg_class as view on view.oid = ev_class and relkind = 'v'
      join pg_depend on classid = 'pg_rewrite'::regclass and objid = rule.oid and refobjid <> ev_class
    where reached.class = 'pg_class'::regclass and ev_class = reached.object and ev_type = '1'
    union all
    select refclassid::regclass, refobjid from pg_depend
    where classid = reached.class and objid = reached.object and classid in ('pg_proc'::regclass, 'pg_operator'::regclass)
    union all
    select named.class, named.object from pg_proc as body join pg_language on pg_language.oid = prolang,
      regexp_split_to_array(lower(prosrc), '\W+') as source (words), named
    where class_of.is_function and body.oid = reached.object and lanname not in ('c', 'internal') and named.words <@ source.words
  ) as next (class, object)
)
select relkind::text as kind, c.oid::regclass::text as path, nspname::text as schema, relname::text as name,
  case when relkind = 'v' then pg_get_viewdef(c.oid) end as text, function, is_in_view,
  exists (select from reached as key join pg_constraint as k on k.oid = key.object
    where key.class = 'pg_constraint'::regclass and conrelid = c.oid) as is_grouped
from reached join pg_class as c on c.oid = object join pg_namespace as n on n.oid = relnamespace
where class = 'pg_class'::regclass
union all
select case when lanname in ('sql', 'plpgsql', 'c', 'internal') then 'function' else 'foreign function' end,
  proname::text, '', proname::text, case when lanname in ('sql', 'plpgsql') then pg_get_functiondef(p.oid) end, function, is_in_view, false
from reached join pg_proc as p on p.oid = object join pg_language on pg_language.oid = prolang
where class = 'pg_proc'::regclass
order by 2, 6
