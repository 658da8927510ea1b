# The server is in the PG* variables.
test:
  adapter: postgresql
  database: rails_<%= ENV["TDATA_GEM"] ? "tdata" : "fixtures" %>
