select id, variant from {{ source('raw', 'products') }}
