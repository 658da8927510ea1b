# frozen_string_literal: true

require_relative "../project"

# One suite must pass on its fixtures, and then on the imported labels with no YAML left.
class LabelsTest < Minitest::Test
  parallelize_me!

  FILES = {
    "db/schema.rb" => <<~RUBY,
      ActiveRecord::Schema.define(version: 20260101000000) do
        create_table(:users) { |t| t.string :type, :name }
        create_table(:admin_notes, id: :uuid) { |t| t.string :name }
        create_table("Legacy", id: :string, primary_key: "order") { |t| t.string :name }
        create_table(:seats, primary_key: %i[line place]) { |t| t.integer :line, :place }
      end
    RUBY
    "app/models/user.rb" => "class User < ActiveRecord::Base; default_scope { none }; end",
    "app/models/boss.rb" => "class Boss < User; end",
    "app/models/admin.rb" => "module Admin; def self.table_name_prefix = 'admin_'; end",
    "app/models/admin/note.rb" => "class Admin::Note < ActiveRecord::Base; end",
    "app/models/relic.rb" => "class Relic < ActiveRecord::Base; self.table_name = 'Legacy'; end",
    "app/models/seat.rb" => "class Seat < ActiveRecord::Base; end",
    "test/fixtures/users.yml" => <<~YAML,
      DEFAULTS: { name: unused }
      one: { id: 1, name: user }
      "a=b: c/d%41 #é ": { name: odd }
      7: { name: number }
    YAML
    "test/fixtures/bosses.yml" => "one: { id: 2, type: Boss, name: boss }",
    "test/fixtures/admin/notes.yml" => "one: { name: note }",
    "test/fixtures/old_things.yml" => "_fixture: { model_class: Relic }\none: { order: \"it's\\n\\\\1\", name: relic }",
    "test/fixtures/seats.yml" => "one: { line: 1, place: 2 }\ntwo: { line: 1, place: 3 }",
    "test/labels_test.rb" => <<~RUBY
      require "test_helper"
      class LabelsTest < ActiveSupport::TestCase
        fixtures :all
        setup { TestData.uses_test_data if ENV["IMPORTED"] }
        test "the accessors" do
          assert_equal %w[user odd number], users.map(&:name)
          assert_equal %w[odd number], users("a=b: c/d%41 #é ", 7).map(&:name)
          assert_equal [[Boss, "boss"], [Admin::Note, "note"], [Relic, "relic"]],
                       [bosses(:one), admin_notes(:one), old_things(:one)].map { [_1.class, _1.name] }
          assert_equal [bosses(:one)], bosses
          assert_equal [1, 3], seats(:two).id if Rails.version >= "7.1"
        end
      end
    RUBY
  }.freeze

  def test_a_suite_leaves_its_fixtures
    shop = Project.new("labelled")
    shop.write("config/application.rb", shop.read("config/application.rb").sub("Shop", "Labelled"))
    FileUtils.rm_r(shop.root.join("test/fixtures"))
    FILES.each { |name, text| shop.write(name, text) }
    shop.rails("db:create")
    shop.passes(:labels)
    assert_imports_once(shop)
    FileUtils.rm_r(shop.root.glob("test/fixtures/*"))
    shop.passes(:labels, env: { "IMPORTED" => "1" })
  end

  def assert_imports_once(shop)
    refute_match "warn", shop.rails("test_data:import_fixtures")
    conf = shop.read("tdata.conf")
    assert_match "[table users]\nnamed.bosses/one = id = 2\nnamed.one = id = 1\n", conf
    shop.rails("test_data:import_fixtures", env: { "TEST_DATA_FORCE" => "true" })
    assert_equal conf, shop.read("tdata.conf")
    shop.write("config/initializers/later.rb", "TestData.config.settings[:lock_timeout] = 20")
    shop.rails("test_data:configure")
    assert_equal conf.lines.grep(/^named/), shop.read("tdata.conf").lines.grep(/^named/)
  end
end
