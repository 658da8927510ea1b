# frozen_string_literal: true

require "yaml"
require_relative "project"

class ConfigureTest < Minitest::Test
  parallelize_me!

  def files(shop) = shop.root.glob("{*.conf,config/**/{*,.[a-z]*}}").select(&:file?).to_h { [_1, _1.read] }
  def section(shop, name) = YAML.safe_load(shop.read("config/#{name}.yml"), aliases: true).fetch("test_data")

  def test_adds_sections_once
    shop = Project.new("configured")
    shop.write("config/secrets.yml", "development:\r\n  token: 'a: b'")
    shop.write("config/webpacker.yml", "base: &base\n  compile: true\ndevelopment: &dev\n  <<: *base\n\n  port: 1\n")
    shop.env["SHOP_PASSWORD"] = "s3cret"
    before = files(shop)
    shop.rails("test_data:configure")
    after = files(shop)
    before.each { |path, text| assert after.fetch(path).start_with?(text), "#{path} was rewritten" }
    assert_equal([{ "adapter" => "async" }, { "token" => "a: b" }, { "compile" => true, "port" => 1 }],
                 %w[cable secrets webpacker].map { |name| section(shop, name) })
    assert_match(/id_ranges = true.*sandbox_url = .*dbname=shop_test_data/m, shop.read("tdata.conf"))
    refute_match "s3cret", shop.read("tdata.conf")
    assert_empty shop.rails("test_data:configure")
    assert_equal after, files(shop)
  end

  def test_several_databases_each_get_a_new_name
    shop = Project.new("several")
    roles = { "primary" => "main", "replica" => "main", "queue" => "jobs" }
    entries = roles.transform_values { |name| { "adapter" => "postgresql", "database" => name.dup } }
    shop.write("config/database.yml", { "development" => entries }.to_yaml)
    shop.rails("test_data:configure")
    assert_equal %w[shop_test_data shop_test_data shop_test_data_2],
                 section(shop, "database").values.map { _1["database"] }
  end

  def test_leaves_a_file_that_it_cannot_extend
    shop = Project.new("unextended")
    shop.write("config/cable.yml", "{development: {adapter: async}}\n")
    assert_match "config/cable.yml", shop.rails("test_data:configure", succeeds: false)
    assert_equal "{development: {adapter: async}}\n", shop.read("config/cable.yml")
  end

  def test_renamed_tables_are_passed_on_as_bookkeeping
    shop = Project.new("prefixed")
    shop.write("config/initializers/prefix.rb", "ActiveRecord::Base.table_name_prefix = 'shop_'")
    assert_equal "bookkeeping_tables=shop_schema_migrations\nbookkeeping_tables=shop_ar_internal_metadata\n",
                 shop.rails("runner", "TestData.config.tdata_settings.each { puts _1.join('=') }")
  end

  def test_verify_config_names_each_problem
    shop = Project.new("unverified")
    shop.write("config/database.yml", shop.read("config/database.yml").sub("development:", "development: &dev")
                                          .concat("test_data: *dev\n"))
    output = shop.rails("test_data:verify_config", succeeds: false)
    assert_match "config/cable.yml has no test_data section", output
    assert_match "config/environments/test_data.rb is missing", output
    assert_match "gives test_data the database of development", output
  end
end
