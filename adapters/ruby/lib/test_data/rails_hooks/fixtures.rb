# frozen_string_literal: true

module TestData
  module RailsHooks
    # Prepended to ActiveRecord::TestFixtures, which Minitest and RSpec run around every test.
    module Fixtures
      singleton_class.attr_accessor :prevented

      def setup_fixtures(*)
        return if Fixtures.prevented

        TestData.session.make_room_for(fixture_table_names)
        super
      end

      def teardown_fixtures
        TestData.session.mend
        super unless Fixtures.prevented
      end
    end
  end
end
