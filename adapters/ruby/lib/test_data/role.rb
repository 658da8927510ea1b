# frozen_string_literal: true

module TestData
  # The role that a test acts as. A reset would end it, but the next test may not ask for one.
  module Role
    class << self
      def take(role)
        @connection = Connection.current
        @connection.call("SELECT tdata.act_as($1)::text", role&.to_s)
        nil
      end

      # A connection in any other state is about to be rolled back or replaced.
      def drop
        connection = @connection
        @connection = nil
        return unless [PG::PQTRANS_IDLE, PG::PQTRANS_INTRANS].include?(connection&.state)

        connection.run("SELECT tdata.act_as(NULL)") if connection.status
      rescue PG::ConnectionBad, PG::UnableToSend
        nil # the role went with the connection
      end
    end
  end
end
