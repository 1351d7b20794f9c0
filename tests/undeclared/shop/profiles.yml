shop:
  target: test
  outputs:
    test:
      type: postgres
      host: localhost
      port: "{{ env_var('PGPORT') | int }}"
      user: tester
      password: "{{ env_var('PGPASSWORD') }}"
      dbname: dbt_shop
      schema: mart
