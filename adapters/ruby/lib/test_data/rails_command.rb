# frozen_string_literal: true

module TestData
  # Runs bin/rails in another environment or a fresh process, on the user's terminal.
  module RailsCommand
    def self.run(environment, *tasks, env: {}, remedy: "see above")
      variables = { "RAILS_ENV" => environment, **env }
      return if system(variables, RbConfig.ruby, "bin/rails", *tasks, chdir: Rails.root.to_s)

      raise Error, "#{tasks.join(" or ")} failed in the #{environment} environment; #{remedy}"
    end
  end
end
