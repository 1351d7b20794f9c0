-- How this role can read each table. A partition is read through its table, if only that is granted.
with granted as (
  select c.*, n.nspname, format('%I.%I', n.nspname, c.relname) as path,
    has_schema_privilege(n.oid, 'USAGE') as has_schema,
    has_schema_privilege(n.oid, 'USAGE') and has_table_privilege(c.oid, 'SELECT') as has_table
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where c.relkind in ('r', 'p', 'f', 'm', 'v') and n.nspname !~ '^pg_' and n.nspname <> 'information_schema'
)
select c.nspname::text as schema, c.relname::text as name, c.relkind in ('m', 'v') as is_view,
  c.relkind = 'm' as is_materialized,
  case when via.oid = c.oid then 'ONLY ' || c.path else format('%s WHERE tableoid = %s AND %s',
    via.path, c.oid, coalesce(pg_get_partition_constraintdef(c.oid), 'true')) end as rows,
  case when via.has_table and via.relkind in ('r', 'p') then
    case when via.oid = c.oid then 'ONLY ' else '' end || via.path end as lock,
  case
    when not via.has_schema then format('permission denied for schema %s', via.nspname)
    when not has_any_column_privilege(via.oid, 'SELECT') then format('permission denied for table %s', via.relname)
    when row_security_active(via.oid) then 'a policy of row-level security would hide some'
    when not c.relispopulated then 'the materialized view has not been populated'
  end as refusal,
  array(select attname::text from pg_attribute where attrelid = via.oid and attnum > 0 and not attisdropped
    and not has_column_privilege(via.oid, attnum, 'SELECT')) as denied_columns
from granted c
  left join granted root on root.oid = pg_partition_root(c.oid) and root.has_table and not c.has_table
  join granted via on via.oid = coalesce(root.oid, c.oid)
