# frozen_string_literal: true

require "erb"
require "yaml"
require_relative "whole_file"

module TestData
  # A file of config/ with a section for each environment. It is edited as text, so that its
  # comments, anchors and ERB stay as they are.
  class YamlFile
    attr_reader :name

    def initialize(name)
      @name = name
      @path = Rails.root.join(name)
    end

    def needs_section? = @path.exist? && !sections(text).include?("test_data")

    # Appends a copy of the development section, whose lines the block may change.
    def add_section
      lines = development_lines
      lines = yield lines if block_given?
      newline = text[/\r?\n/] || "\n"
      updated = text.chomp + ["", "", "test_data:", *lines, ""].join(newline)
      raise Error, "cannot add to #{name}; give it a test_data section by hand" unless added?(updated)

      WholeFile.write(@path, updated)
    end

    private

    def text = @path.read(encoding: Encoding::UTF_8)

    def development_lines
      body = text.lines(chomp: true).drop_while { |line| !line.match?(/\A["']?development["']?:/) }.drop(1)
      body.take_while { |line| line.match?(/\A(\s|#|\z)/) }.grep_v(/\A\s*(#|\z)/)
    end

    def added?(updated) = sections(updated) == sections(text) + ["test_data"]

    def sections(source)
      document = YAML.parse(ERB.new(source).result)
      document ? document.root.children.to_a.each_slice(2).map { |key, _| key.try(:value) } : []
    rescue Psych::SyntaxError => e
      raise Error, "cannot add a test_data section to #{name}: #{e.problem} at line #{e.line}"
    rescue SyntaxError
      raise Error, "cannot copy the ERB of #{name}; give it a test_data section by hand", cause: nil
    end
  end
end
