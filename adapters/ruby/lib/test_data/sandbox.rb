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
        prepare_others
        return if pending_migrations.empty?

        TestData.log.warn("the dump is behind the migrations; run: " \
                          "RAILS_ENV=test_data bin/rails db:migrate && bin/rails test_data:dump")
      end

      def build
        return load if dump?

        create
        empty = column("SELECT relid FROM pg_stat_user_tables").empty?
        return fill("db:seed", again: "test_data:reinitialize") if empty

        prepare_others
        TestData.log.info("the sandbox has tables already, so it stays; test_data:reinitialize starts afresh")
      end

      # Gives an empty sandbox the schema, and then the rows of some tasks.
      def fill(*tasks, again:, env: {})
        create
        prepare_others
        own = Databases.others("test_data").any? ? ":#{Databases.primary("test_data").name}" : ""
        schema = Rails.root.glob("db/{schema.rb,structure.sql}").any? ? "db:schema:load" : "db:migrate"
        rails(schema + own, *tasks, env: env, remedy: "mend that, and run #{again}")
        draw_id_blocks
      end

      # Only tdata knows where tdata.conf has put the files.
      def dump?
        Program.report("load", "--print")
      rescue Error => e
        TestData.log.debug(e.message)
        false
      end

      private

      def run(*arguments, force_with: "TEST_DATA_CONFIRM")
        Program.run(*arguments, force_with: force_with, urls: { sandbox: Databases.sandbox_url })
      end

      def rails(*tasks, env: {}, **options)
        RailsCommand.run("test_data", *tasks, env: { "DATABASE_URL" => nil, **env }, **options)
      end

      # The environment's other databases are not dumped. Those with no tables get Rails' schema.
      def prepare_others
        tasks = Databases.others("test_data").select { |db_config| bare?(db_config) }.flat_map do |db_config|
          name = db_config.name
          schema = db_config.configuration_hash[:schema_dump].presence || "#{name}_{schema.rb,structure.sql}"
          ["db:create:#{name}", Rails.root.glob("db/#{schema}").any? ? "db:schema:load:#{name}" : "db:migrate:#{name}"]
        end
        rails(*tasks) if tasks.any?
      end

      def bare?(db_config)
        return !File.size?(Rails.root.join(db_config.database)) if db_config.adapter == "sqlite3"

        Databases.postgresql?(db_config) &&
          SideConnection.open(db_config) { |side| side.run("SELECT FROM pg_stat_user_tables LIMIT 1").nil? }
      rescue PG::ConnectionBad
        true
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
