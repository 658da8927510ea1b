# frozen_string_literal: true

module TestData
  # What the rake tasks do to the test_data environment's database.
  module Sandbox
    class << self
      def create = run("db", "create")
      def drop = run("db", "drop")

      # Not TEST_DATA_CONFIRM, which is about databases and is often set for good.
      def dump = run("dump", *("--force" if ENV["TEST_DATA_FORCE"] == "true"), force_with: "TEST_DATA_FORCE")

      def load
        run("load")
        return if pending_migrations.empty?

        TestData.log.warn("the dump is behind the migrations; run: " \
                          "RAILS_ENV=test_data bin/rails db:migrate && bin/rails test_data:dump")
      end

      def build
        return load if dump?

        create
        return migrate_and_seed if column("SELECT relid FROM pg_stat_user_tables").empty?

        TestData.log.info("the sandbox has tables already, so it stays; test_data:reinitialize starts afresh")
      end

      private

      def run(*arguments, force_with: "TEST_DATA_CONFIRM")
        Program.run(*arguments, force_with: force_with, urls: { sandbox: Databases.sandbox_url })
      end

      # Only tdata knows where tdata.conf has put the files.
      def dump?
        Program.report("load", "--print")
      rescue Error => e
        TestData.log.debug(e.message)
        false
      end

      # In a process of its own, as seeds have to run in the test_data environment.
      def migrate_and_seed
        schema = Rails.root.glob("db/{schema.rb,structure.sql}").any? ? "db:schema:load" : "db:migrate"
        environment = { "RAILS_ENV" => "test_data", "DATABASE_URL" => nil }
        built = system(environment, RbConfig.ruby, "bin/rails", schema, "db:seed", chdir: Rails.root.to_s)
        return draw_id_blocks if built

        raise Error, "#{schema} or db:seed failed in the test_data environment; " \
                     "mend that, and run test_data:reinitialize"
      end

      # Whatever is run on the sandbox finds them drawn.
      def draw_id_blocks
        Program.output("run", "--sandbox", urls: { sandbox: Databases.sandbox_url }, child: ["--", "true"])
      end

      def pending_migrations
        files = Rails.application.paths["db/migrate"].expanded.flat_map { |dir| Dir.glob("**/*.rb", base: dir) }
        versions = files.filter_map { |file| File.basename(file)[/\A\d+/]&.to_i }
        versions - column("SELECT version FROM schema_migrations").map(&:to_i)
      rescue PG::UndefinedTable
        []
      end

      def column(sql)
        connection = PG.connect(Databases.located_sandbox_url)
        connection.exec(sql).column_values(0)
      ensure
        connection&.close
      end
    end
  end
end
