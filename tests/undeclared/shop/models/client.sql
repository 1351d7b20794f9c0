select id, name, zone from {{ source('raw', 'clients') }}
