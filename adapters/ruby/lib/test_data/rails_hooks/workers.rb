# frozen_string_literal: true

module TestData
  module RailsHooks
    # Under `parallelize`, workers get their databases from whoever made the test database: clones
    # from tdata, prepared in the same way, or else Rails' own from schema.rb.
    module Workers
      # Prepended to DatabaseTasks. Rails empties the tables of a worker's last run, which
      # for preloaded data a reset does, or its removal.
      module Tasks
        private

        def truncate_tables(db_config)
          super unless Preload.paused? && Databases.postgresql?(db_config) &&
                       SideConnection.open(db_config, &:status)&.first == "preloaded"
        end
      end

      def self.install
        require "active_record/test_databases"
        ActiveRecord::Tasks::DatabaseTasks.singleton_class.prepend(Tasks)
        ActiveRecord::TestDatabases.singleton_class.prepend(self)
      end

      def self.clone_url(number)
        urls = { test: Databases.conninfo(Databases.primary.configuration_hash), sandbox: Databases.sandbox_url }
        Program.report("db", "url", "--test", "--worker", number.to_s, urls: urls).fetch("url")
      end

      # The processes that a test starts must find the worker's database too.
      def self.export(url)
        ENV["TEST_DATA_TEST_URL"] = url
        ENV["DATABASE_URL"] &&= url
        ENV["PGDATABASE"] &&= Databases.primary.database
      end

      def create_and_load_schema(number, **)
        return Preload.pause { super } unless TestSchema.prepared_by_tdata?

        url = Workers.clone_url(number)
        Databases.point_at(url, prepared: true)
        super
        # Rails has added the worker's number to every name.
        Databases.point_at(url, prepared: true)
        Workers.export(url)
      end
    end
  end
end
