# frozen_string_literal: true

require "test_helper"

# Runs the table of cases that all adapters are held to. Each `use` ends a test as Rails would.
class SharedCasesTest < Minitest::Test
  # Rails warns of a test that has made no assertion of its own.
  Step = Class.new(ActiveSupport::TestCase) { def step = pass }
  ISOLATION = ENV.fetch("EXPECTED_ISOLATION")
  BASES = { "a" => "data", "b" => "a", "c" => "clean" }.freeze

  File.read(ENV.fetch("ADAPTER_CASES")).split(/^case /).drop(1).each do |text|
    title, *steps = text.lines(chomp: true).grep_v(/\A(#|\z)/)
    name, tags = title.split(": ")
    next unless tags.split.include?(ISOLATION)

    [true, false].product([true, false]).each do |transactional, prevented|
      define_method("test_#{name}#{"_transactional" if transactional}#{"_without_fixtures" if prevented}") do
        Step.use_transactional_tests = transactional
        TestData::RailsHooks::Fixtures.prevented = prevented
        steps.each { |step| send("step_#{step[/\w+/]}", step[/ (.*)/, 1].to_s) }
      end
    end
  end

  def setup
    @built = Hash.new(0)
    @warnings = []
    TestData.log.writer = ->(message, level) { @warnings << message if level == :warn }
  end

  def teardown
    @running&.after_teardown
    connection = TestData::Connection.current
    TestData.instance_variable_set(:@session, nil)
    connection.adapter.pool.disconnect!
  end

  def driver = TestData::Connection.current.adapter.raw_connection

  def state(name)
    return TestData::Layers.test_data if name == "data"
    return TestData::Layers.clean_slate if name == "clean"

    build = lambda do |connection|
      @built[name] += 1
      connection.run("INSERT INTO marks (name) VALUES ('#{name}')")
    end
    TestData::Layer.new(name: name, base: state(BASES.fetch(name)), build: build)
  end

  def step_use(name)
    @running&.after_teardown
    @running = Step.new("step").tap(&:before_setup).tap(&:step)
    TestData.session.use_layer(state(name))
    assert_equal ISOLATION, driver.exec("SELECT isolation FROM tdata.status").getvalue(0, 0)
  end

  def step_send(sql) = driver.exec(sql)
  def step_fail(sql) = assert_raises(PG::Error) { driver.exec(sql) }
  def step_built(text) = assert_equal(text, "#{text[/\w+/]} #{@built[text[/\w+/]]}")
  def step_warned(count) = assert_equal(count.to_i, @warnings.size, @warnings)

  def step_named(row)
    return assert_raises(ActiveRecord::RecordNotFound) { TestData.named(:marks, :first) } if row.empty?

    assert_equal row, TestData.named(:marks, :first).values_at(:id, :name).join(":")
  end

  def step_changes(changes)
    assert_equal(changes.split, TestData.changes.map { "#{_1[:change]}:#{(_1[:after] || _1[:before])[:id]}" })
  end

  def step_shown(text)
    shown = TestData::Changes.describe
    text.empty? ? assert_nil(shown) : assert_equal(text, shown.last(text.size))
  end

  def step_rows(rows)
    assert_equal rows.split, driver.exec("SELECT id || ':' || name FROM marks ORDER BY id").column_values(0)
  end
end
