# frozen_string_literal: true

require_relative "conf_file"

module TestData
  # Turns the lines of database.yml's development section into those of test_data: the same
  # server, and never the same database.
  module DatabaseSection
    DATABASE = /\A(\s+)database:\s*(.*)/

    class << self
      def from(lines)
        lines = lines.grep_v(/\A\s+url:/)
        indent = lines.first.to_s[/\A\s+/] || "  "
        lines = ["#{indent}adapter: postgresql"] if lines.empty?
        lines << "#{indent}database:" if lines.grep(DATABASE).empty?
        rename(lines)
      end

      private

      # A replica has its primary's name, and so gets its new one.
      def rename(lines)
        names = lines.filter_map { |line| line[DATABASE, 2] }.uniq
        lines.map do |line|
          indent, name = line.match(DATABASE)&.captures
          name ? indent + entry(names.index(name)) : line
        end
      end

      def entry(position)
        return "tdata: true # the sandbox of tdata.conf" if position.zero? && ConfFile.path

        application = Rails.application.class.module_parent_name.underscore.tr("/", "_")
        "database: #{application}_test_data#{"_#{position + 1}" unless position.zero?}"
      end
    end
  end
end
