# frozen_string_literal: true

require_relative "preload"

module TestData
  # Chooses the isolation: the database's, if it holds committed test data, and else the config's.
  module Preparation
    COMMITTED = "a test committed the transaction that held the test data; removing the committed rows " \
                "(any DDL that it committed stays). Give a class whose tests commit: " \
                "self.test_data_isolation = :commit"

    class << self
      # Returns "savepoint", "commit" or "preloaded", having removed any data that cannot be used.
      def choose(connection)
        connection.refuse_sandbox
        files = Program.files
        Preload.settle(connection, files)
        found, inputs = connection.status
        return files.fetch("isolation") unless found
        return found if found != "savepoint" && inputs == files.fetch("inputs")

        explain_removal(found)
        connection.uninstall
        { "savepoint" => files.fetch("isolation"), "preloaded" => "savepoint" }.fetch(found, found)
      end

      # Of a process that was killed after an accidental commit. Before the first test, as its
      # transaction would undo the removal.
      def remove_leftovers
        return unless Connection.postgresql? && may_have_leftovers?

        SideConnection.open(ActiveRecord::Base.connection_db_config) do |side|
          next unless side.status&.first == "savepoint" && !side.sandbox?

          explain_removal("savepoint")
          side.uninstall
        end
      rescue PG::ConnectionBad
        nil # for a test that needs the database to report
      end

      private

      # Saves a connection, if Rails has one.
      def may_have_leftovers?
        !ActiveRecord::Base.connection_pool.active_connection? || Connection.current.status&.first == "savepoint"
      rescue PG::Error, ActiveRecord::ActiveRecordError
        true
      end

      def explain_removal(found)
        return TestData.log.warn(COMMITTED) if found == "savepoint"

        TestData.log.info("the committed test data is out of date; loading again")
      end
    end
  end
end
