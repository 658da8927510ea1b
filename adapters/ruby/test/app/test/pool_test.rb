# frozen_string_literal: true

require "test_helper"

TestData.prevent_rails_fixtures_from_loading_automatically! if ENV["PREVENT"]

# What must hold for the connection that has the savepoints, whoever else uses its pool.
module Held
  extend ActiveSupport::Concern

  included do
    setup { TestData.uses_test_data }
    teardown { assert_equal 1, TestData.statistics.load_count }
  end

  def test_an_idle_connection_is_closed
    Customer.connection_pool.release_connection
    Customer.connection_pool.flush!
    assert_pristine
  end

  def test_an_isolation_level
    Customer.transaction(isolation: :serializable) { Customer.create!(name: "Kept") }
    Customer.transaction(isolation: :repeatable_read) { Order.delete_all && raise(ActiveRecord::Rollback) }
    assert_equal [4, 1], [Customer.count, Order.count]
    assert_raises(ActiveRecord::TransactionIsolationError) do
      Customer.transaction { Customer.transaction(isolation: :serializable) { flunk } }
    end
  end
end

class TransactionalPoolTest < ActiveSupport::TestCase
  include Held

  test "threads see the data" do
    assert_equal 3, Thread.new { Customer.connection_pool.with_connection { Customer.count } }.value
  end
end

class PlainPoolTest < ActiveSupport::TestCase
  self.use_transactional_tests = false
  include Held

  test "another thread takes a connection and keeps it" do
    Customer.connection_pool.release_connection
    Thread.new { Customer.connection }.join
    assert_pristine
  end
end
