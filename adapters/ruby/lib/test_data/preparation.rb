# frozen_string_literal: true

module TestData
  # Chooses the isolation: the database's, if it holds committed test data, and else the config's.
  module Preparation
    class << self
      # Returns "savepoint", "commit" or "preloaded", having removed any data that cannot be used.
      def choose(connection)
        connection.refuse_sandbox
        files = Program.report("load", "--print")
        found, inputs = connection.status
        return files.fetch("isolation") unless found
        return found if found != "savepoint" && inputs == files.fetch("inputs")

        explain_removal(found)
        connection.uninstall
        { "savepoint" => files.fetch("isolation"), "preloaded" => "savepoint" }.fetch(found, found)
      end

      private

      def explain_removal(found)
        return TestData.log.info("the committed test data is out of date; loading again") unless found == "savepoint"

        TestData.log.warn("a test committed the transaction that held the test data; removing the committed " \
                          "rows and loading again (any DDL that it committed stays). " \
                          "Tests that commit need isolation = commit.")
      end
    end
  end
end
