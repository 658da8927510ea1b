# frozen_string_literal: true

# The environment in which you make test data: development, on the sandbox database.
require_relative "development"

Rails.application.configure do
  # schema.rb follows the development database.
  config.active_record.dump_schema_after_migration = false
end
