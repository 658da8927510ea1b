default: &default
  adapter: postgresql
  encoding: unicode
  host: <%= ENV.fetch("SCRATCH") %>/servers
  port: 5432
  username: <%= ENV.fetch("SHOP_USER", "postgres") %>
  password: <%= ENV["SHOP_PASSWORD"].to_json %>

development:
  <<: *default
  # Each copy of the application has databases of its own.
  database: <%= Rails.root.basename %>_development

test:
  <<: *default
  database: <%= Rails.root.basename %>_test
