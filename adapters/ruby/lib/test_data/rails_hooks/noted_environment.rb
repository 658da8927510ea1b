# frozen_string_literal: true

module TestData
  module RailsHooks
    # ar_internal_metadata names the environment that last migrated a database. That row is dumped,
    # and so reaches every sandbox and test database, whichever environment uses it.
    module NotedEnvironment
      # Prepended to Migrator: a migration from another environment is no change to the dump.
      module Writing
        private

        def record_environment
          super unless Connection.postgresql? && Connection.current.sandbox? && NotedEnvironment.noted?
        end
      end

      # Prepended to MigrationContext: tdata's own mark says whose a database is.
      module Reading
        def last_stored_environment
          stored = super
          return stored if stored.nil? || ActiveRecord::Base.protected_environments.include?(stored)

          NotedEnvironment.in_its_place? ? current_environment : stored
        end
      end

      class << self
        def install
          ActiveRecord::Migration.name # its file has the other two
          ActiveRecord::Migrator.prepend(Writing)
          ActiveRecord::MigrationContext.prepend(Reading)
        end

        def noted?
          base = ActiveRecord::Base
          adapter = Connection.current.adapter
          table = "#{base.table_name_prefix}#{base.internal_metadata_table_name}#{base.table_name_suffix}"
          adapter.table_exists?(table) &&
            adapter.select_value("SELECT 1 FROM #{adapter.quote_table_name(table)} WHERE key = 'environment'")
        end

        def in_its_place?
          return false unless Connection.postgresql?

          connection = Connection.current
          connection.sandbox? ? Rails.env.test_data? : !connection.role.nil?
        end
      end
    end
  end
end
