select sale from {{ source('raw', 'refunds') }}
