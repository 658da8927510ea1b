# frozen_string_literal: true

require_relative "../project"

class SharedCasesTest < Minitest::Test
  parallelize_me!

  CASES = File.expand_path("../../../../test/fixtures/adapter_cases.txt", __dir__)
  NAMES = "[table marks]\nnamed.first = name = 'data'\n"
  FILES = {
    schema: "CREATE TABLE public.marks (id serial PRIMARY KEY, name text);\n",
    non_test_data: "",
    data: "INSERT INTO public.marks VALUES (1, 'data');\nSELECT pg_catalog.setval('public.marks_id_seq', 1, true);\n"
  }.freeze

  { savepoint: "--isolation=savepoint", preloaded: "--preload", commit: "--isolation=commit" }.each do |name, option|
    define_method("test_#{name}") do
      marks = Project.new("marks_#{name}")
      marks.write("config/initializers/schema.rb", Project::KEEP_SCHEMA)
      FILES.each { |file, text| marks.write("test/support/test_data/#{file}.sql", text) }
      marks.write("tdata.conf", "[database]\nsandbox_url = #{Project.url("marks_#{name}")}\n#{NAMES}")
      marks.env.update("EXPECTED_ISOLATION" => name.to_s, "ADAPTER_CASES" => CASES, "KEEP_SCHEMA" => "1")
      cases = File.read(CASES).scan(/^case \w+:.* #{name}\b/).size
      assert_match(/^#{cases * 4} runs/, marks.passes(:shared_cases, under: [option]))
    end
  end
end
