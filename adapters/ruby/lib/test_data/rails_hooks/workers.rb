# frozen_string_literal: true

module TestData
  module RailsHooks
    # Under `parallelize`, workers get their databases from whoever made the test database: clones
    # from tdata, prepared in the same way, or else Rails' own from schema.rb.
    module Workers
      # Prepended to DatabaseTasks, so that Rails still sees to an application's other databases.
      module SkipClone
        def reconstruct_from_schema(db_config, *)
          super unless db_config.equal?(Workers.cloned)
        end
      end

      singleton_class.attr_accessor :cloned

      def self.install
        require "active_record/test_databases"
        ActiveRecord::TestDatabases.singleton_class.prepend(self)
        ActiveRecord::Tasks::DatabaseTasks.singleton_class.prepend(SkipClone)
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
        return super unless TestSchema.prepared_by_tdata?

        url = Workers.clone_url(number)
        Workers.cloned = Databases.primary
        super
        Databases.point_at(url)
        Workers.export(url)
      end
    end
  end
end
