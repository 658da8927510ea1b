# frozen_string_literal: true

module TestData
  # What any connection can be asked about its database. It provides `run` and `with_driver`.
  module DatabaseFacts
    SANDBOX_ROLE = "1"

    def true?(expression) = run("SELECT (#{expression})::text") == ["true"]

    # [isolation, inputs] of the test data that the database holds, or nil.
    def status
      run("SELECT isolation, inputs FROM tdata.status") if runtime?
    end

    def uninstall
      run("SELECT tdata.uninstall()") if status
    end

    # What tdata noted in the database's comment, if it has ever built or dumped it.
    def role
      comment, = run("SELECT shobj_description(oid, 'pg_database') FROM pg_database WHERE datname = current_database()")
      comment.to_s[/^tdata: role=(\h+)/, 1]
    end

    def sandbox? = role == SANDBOX_ROLE || configured_as_sandbox?

    def refuse_sandbox
      return unless sandbox?

      raise Error, "database #{with_driver(&:db).inspect} is the sandbox, not a test database. " \
                   "Run the tests with RAILS_ENV=test, and check DATABASE_URL and config/database.yml."
    end

    def runtime? = true?("to_regclass('tdata.status') IS NOT NULL")

    private

    def configured_as_sandbox?
      url = Databases.sandbox_url
      return false unless url&.match?(%r{=|://})

      sandbox = Databases.parse(url)
      with_driver do |driver|
        sandbox[:database] == driver.db &&
          { host: driver.host, port: driver.port.to_s }.all? { |key, actual| sandbox.fetch(key, actual) == actual }
      end
    end
  end
end
