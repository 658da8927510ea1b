# frozen_string_literal: true

module TestData
  # A test, and Rails' own set-up around it: fixtures, and if it is transactional, a transaction on
  # every database, whose connection all threads and replicas share.
  class RunningTest
    def initialize(test, setup:, teardown:)
      @test = test
      @setup = setup
      @teardown = teardown
    end

    # What its class asks for: :savepoint, :commit or nil. A test that was written for fixtures and
    # is not transactional counts on other connections seeing them.
    def isolation = @test.class.test_data_isolation || (:commit if TestData.config.fixtures_in_dump && !transactional?)

    def transactional? = @test.send(:run_in_transaction?)
    def wrapped? = @set_up && transactional?

    def set_up
      @set_up = true
      @setup.call
    end

    def tear_down
      @teardown.call if @set_up
    ensure
      @set_up = false
    end
  end
end
