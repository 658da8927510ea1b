# frozen_string_literal: true

require_relative "accessors"
require_relative "conf_file"

module TestData
  # Writes the labels of the fixtures that this process has loaded into tdata.conf, as names.
  module FixtureLabels
    class << self
      def write
        sets = ActiveRecord::FixtureSet.all_loaded_fixtures.values.sort_by(&:name)
        raise Error, "no fixtures are loaded; run test_data:import_fixtures" if sets.empty?

        tables = sets.select { _1.fixtures.any? && nameable?(_1) }.group_by { table_of(_1) }
        ConfFile.write_names(tables.sort.map { |table, own| "[table #{table}]\n#{lines(own).join}" })
      end

      private

      def adapter = Connection.current.adapter
      def quote(value) = adapter.quote(value)
      def value(expression) = adapter.select_value("SELECT #{expression}")
      def table_of(set) = value("#{quote(adapter.quote_table_name(set.table_name))}::regclass::text")
      def accessor(set) = set.name.tr("/", "_")

      def nameable?(set)
        model = set.model_class
        reason = if model.nil? then "it has no model"
                 elsif !model.connection_pool.equal?(adapter.pool) then "it is in another database; keep its file"
                 elsif model.primary_key.nil? then "its model has no primary key"
                 end
        TestData.log.info("the labels of the set #{set.name} are not in tdata.conf, as #{reason}") if reason
        reason.nil?
      end

      # One set of a table has plain labels, if its accessor leads there.
      def lines(sets)
        usual = sets.select { Models.for_set(accessor(_1)) == _1.model_class }
        plain = usual.find { _1.model_class.base_class? } || usual.first
        sets.flat_map { |set| lines_of(set, set.equal?(plain) ? "" : "#{accessor(set)}/") }
      end

      def lines_of(set, prefix)
        keys = Array(set.model_class.primary_key).to_h { [_1, value("quote_ident(#{quote(_1)})")] }
        set.fixtures.filter_map do |label, fixture|
          name = prefix + Accessors.spell(label)
          whole = !name.empty? && keys.none? { |key, _| fixture[key].nil? }
          next "named.#{name} = #{condition(set, fixture, keys)}\n" if whole

          TestData.log.warn("the label #{label.inspect} of #{set.name} is not in tdata.conf, as it or its key is empty")
          nil
        end
      end

      # The key as Rails has inserted it, on one line.
      def condition(set, fixture, keys)
        keys.map do |key, column|
          type = set.model_class.type_for_attribute(key)
          literal = quote(type.serialize(type.cast(fixture[key])))
          "#{column} = #{literal.gsub(/[\r\n]/) { "' || chr(#{_1.ord}) || '" }}"
        end.join(" AND ")
      end
    end
  end
end
