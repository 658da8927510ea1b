# frozen_string_literal: true

module TestData
  # What the running test has changed.
  module Changes
    LIST = "SELECT to_jsonb(c)::text FROM tdata.changes() AS c (\"table\")"
    UNKNOWN = "tdata: cannot tell what the test changed"

    class << self
      def list
        Connection.current.call(LIST).map { JSON.parse(_1, decimal_class: BigDecimal).with_indifferent_access }
      end

      # The text for under a failing test, or nil. Never raises.
      def describe
        return if !TestData.session.in_use? || ENV["TEST_DATA_SHOW_CHANGES"]&.match?(/\A(false|no|off|0)\z/i)

        connection = Connection.current
        reason = obstacle(connection)
        reason ? "#{UNKNOWN}: #{reason}" : connection.run("SELECT tdata.describe_changes()").first
      rescue StandardError => e
        "#{UNKNOWN}: #{e.message.scrub[/.*/]}"
      end

      private

      def obstacle(connection)
        case connection.state
        when PG::PQTRANS_INERROR then "its transaction has failed"
        when PG::PQTRANS_ACTIVE, PG::PQTRANS_UNKNOWN then "its connection is busy or lost"
        else "it rolled back" unless connection.runtime?
        end
      end
    end
  end
end
