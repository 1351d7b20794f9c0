version: 2

sources:
  - name: raw
    tables:
      - name: clients
      - name: sales
      - name: products
      - name: zones
        identifier: zone
        columns:
          - name: id
            data_tests: [unique, not_null]
      - name: refunds
        columns:
          - name: sale
            data_tests:
              - relationships:
                  arguments: { to: "ref('sale')", field: id }

models:
  - name: client
    config: { materialized: view }
    columns:
      - name: id
        data_tests: [unique, not_null]
      - name: zone
        data_tests:
          - not_null
          - relationships:
              arguments: { to: "source('raw', 'zones')", field: id }
    data_tests:
      - unique:
          arguments: { column_name: "name || zone" }

  - name: product
    config: { materialized: table }

  - name: sale
    config: { materialized: view, alias: sales, contract: { enforced: true } }
    constraints:
      - type: foreign_key
        columns: [product, variant]
        to: ref('product')
        to_columns: [id, variant]
    columns:
      - name: id
        data_type: integer
        constraints: [{ type: primary_key }]
      - name: client
        data_type: integer
        constraints: [{ type: not_null }]
        data_tests:
          - relationships:
              arguments: { to: "ref('client')", field: id }
      - { name: product, data_type: integer }
      - { name: variant, data_type: text }
      - name: amount
        data_type: integer
        data_tests:
          - unique:
              config: { where: "amount > 1000" }
          - not_null:
              config: { enabled: false }

  - name: refund
    config: { materialized: view, contract: { enforced: true } }
    columns:
      - name: sale
        data_type: integer
        constraints: [{ type: foreign_key, expression: "mart.sales (id)" }]

  - name: large_sale
    config: { materialized: ephemeral }
    columns:
      - name: id
        data_tests: [unique]
