# frozen_string_literal: true

require_relative "models"
require_relative "named_rows"

module TestData
  # Which named rows an accessor such as `users` stands for.
  #
  # A name is a label, for the accessor of the table or its model, or else SET/LABEL, for that
  # accessor alone. What tdata.conf cannot have in a name is written as in a URL.
  class Accessors
    ODD = %r{[=:/%[:cntrl:]]|[[:space:]&&[^ ]]|\A | \z}

    Row = Struct.new(:source, :name) do
      def find = NamedRows.find(source, name)
    end

    # Has what Rails' own accessors use of a FixtureSet.
    class NamedSet
      attr_reader :fixtures

      def initialize(source, names, prefix = "")
        @source = source
        @prefix = prefix
        @fixtures = names.to_h { |name| [Accessors.label(name.delete_prefix(prefix)), Row.new(source, name)] }
      end

      # For a label that is not there, the lookup says what to do.
      def [](label) = fixtures[label.to_s] || Row.new(@source, @prefix + Accessors.spell(label))
    end

    def self.spell(label) = label.to_s.gsub(ODD) { |odd| odd.bytes.map { format("%%%02X", _1) }.join }
    def self.label(name) = name.b.gsub(/%(\h\h)/) { Regexp.last_match(1).hex.chr }.force_encoding(Encoding::UTF_8)

    def initialize
      @sets = {}
    end

    # `classes` are those of set_fixture_class. Returns a NamedSet or nil.
    def find(accessor, classes)
      given = classes.find { |set, _| set.tr("/", "_") == accessor }&.last
      @sets.fetch([accessor, given]) { |key| @sets[key] = choose(accessor, given) } if names.any?
    rescue PG::Error, ActiveRecord::ActiveRecordError
      nil # the test has broken its connection, and whoever else may have the name must be asked
    end

    private

    # By table. Read once, as every name that a test class lacks leads here.
    def names
      return @names if @names

      connection = Connection.current
      return {} unless connection.read("SELECT to_regclass('tdata.names')").dig(0, 0)

      @names = connection.read("TABLE tdata.names").group_by(&:first).transform_values { |rows| rows.map(&:last) }
    end

    def choose(accessor, given)
      model = (given.is_a?(String) ? given.constantize : given) || Models.for_set(accessor)
      table = model ? table_of(model) : accessor
      own_set(accessor, model, table) || shared_set(model, table)
    end

    def own_set(accessor, model, usual_table)
      prefix = "#{accessor}/"
      table, all = names.find { |_, list| list.any? { _1.start_with?(prefix) } }
      NamedSet.new((model if table == usual_table) || table, all.select { _1.start_with?(prefix) }, prefix) if table
    end

    def shared_set(model, table)
      labels = names.fetch(table, []).grep_v(%r{/})
      NamedSet.new(model || table, labels) if labels.any?
    end

    def table_of(model)
      connection = Connection.current
      return unless model.connection_pool.equal?(ActiveRecord::Base.connection_pool)

      connection.read("SELECT to_regclass(#{connection.quote(model.quoted_table_name)})::text").dig(0, 0)
    end
  end
end
