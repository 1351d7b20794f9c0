select id, client, product, variant, amount from {{ source('raw', 'sales') }}
