# frozen_string_literal: true

module TestData
  module RailsHooks
    # Prepended to ActiveRecord::Migration's class. Rails would drop a test database that tdata
    # prepared, and its data with it, for not having come from schema.rb.
    module TestSchema
      # Prepended to DatabaseTasks, so that they still see to an application's other databases.
      module Tasks
        def purge(db_config, *)
          return if TestSchema.handed_over?(db_config)

          TestSchema.refuse_sandbox(db_config)
          super
        end

        def load_schema(db_config, *)
          super unless TestSchema.handed_over?(db_config)
        end

        def reconstruct_from_schema(db_config, *)
          super unless TestSchema.handed_over?(db_config)
        end

        def dump_schema(db_config, *)
          Preload.withdraw(db_config) if db_config.try(:env_name) == "test"
          super
        end
      end

      class << self
        def install
          ActiveRecord::Migration.singleton_class.prepend(self)
          ActiveRecord::Tasks::DatabaseTasks.singleton_class.prepend(Tasks)
        end

        # Raises if it is the sandbox.
        def prepared_by_tdata?
          return false unless Connection.postgresql?

          connection = Connection.current
          connection.refuse_sandbox
          !connection.role.nil?
        rescue ActiveRecord::NoDatabaseError
          false
        end

        def handed_over?(db_config) = db_config.try(:configuration_hash)&.dig(Databases::PREPARED)

        def refuse_sandbox(db_config)
          return unless db_config.try(:env_name) == "test" && Databases.postgresql?(db_config)

          SideConnection.open(db_config, &:refuse_sandbox)
        rescue PG::ConnectionBad
          nil # not there yet, or Rails will say what is wrong
        end

        # As Rails does it, in a process of its own.
        def prepare_others
          own = ActiveRecord::Base.connection_db_config
          outdated = Databases.others.reject { |db_config| up_to_date?(db_config) }
          ActiveRecord::Base.establish_connection(own)
          return if outdated.empty?

          # A database with a session in it cannot be dropped.
          Databases.pools.each(&:disconnect!)
          RailsCommand.run("test", *outdated.map { |db_config| "db:test:prepare:#{db_config.name}" })
        end

        private

        def up_to_date?(db_config)
          ActiveRecord::Tasks::DatabaseTasks.schema_up_to_date?(db_config)
        rescue ActiveRecord::NoDatabaseError
          false
        end
      end

      def load_schema_if_pending!
        return super unless TestSchema.prepared_by_tdata?

        TestSchema.prepare_others if Databases.others.any?
        respond_to?(:check_all_pending!) ? check_all_pending! : check_pending!
      end
    end
  end
end
