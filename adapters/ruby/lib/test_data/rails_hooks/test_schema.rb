# frozen_string_literal: true

module TestData
  module RailsHooks
    # Prepended to ActiveRecord::Migration's class. Rails would drop a test database that tdata
    # prepared, and its data with it, for not having come from schema.rb.
    module TestSchema
      # Raises if it is the sandbox.
      def self.prepared_by_tdata?
        return false unless Connection.postgresql?

        connection = Connection.current
        connection.refuse_sandbox
        !connection.role.nil?
      rescue ActiveRecord::NoDatabaseError
        false
      end

      def load_schema_if_pending!
        return super unless TestSchema.prepared_by_tdata?

        respond_to?(:check_all_pending!) ? check_all_pending! : check_pending!
      end
    end
  end
end
