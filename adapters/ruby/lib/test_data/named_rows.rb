# frozen_string_literal: true

require_relative "models"

module TestData
  # The rows that tdata.conf names, as records. A lookup that fails leaves the transaction usable.
  module NamedRows
    GONE = "P0002"

    # The row is there, and of another class that shares the model's table.
    class OtherClass < ActiveRecord::RecordNotFound; end

    class << self
      # A table that has no model gives a hash.
      def find(source, name)
        connection = Connection.current
        connection.require_data unless TestData.session.in_use?
        type, cells = look_up(connection, source.try(:quoted_table_name) || source, name)
        row = "CAST(#{connection.quote(cells)} AS #{type})"
        model = source.is_a?(Class) ? source : Models.for_table(type)
        return cells_of(connection.adapter, row) unless model

        found = record(model, connection.adapter, row)
        found.is_a?(model) ? found : raise(OtherClass, "the row named \"#{name}\" is a #{found.class}, not a #{model}")
      end

      private

      def look_up(connection, table, name)
        arguments = [table, name].map { connection.quote(_1.to_s) }.join(", ")
        type, cells, code, problem = connection.read("SELECT * FROM tdata.named_row(#{arguments})").first
        raise code == GONE ? ActiveRecord::RecordNotFound : Error, problem if code

        [type, cells]
      end

      # No scope applies, and no key is needed.
      def record(model, adapter, row)
        columns = model.column_names.map { adapter.quote_column_name(_1) }.join(", ")
        model = model.base_class if model.finder_needs_type_condition?
        found = model.find_by_sql("SELECT #{columns} FROM #{row}").first
        found.instance_variable_set(:@strict_loading, false) # as for a fixture
        found
      end

      def cells_of(adapter, row)
        result = adapter.exec_query("SELECT * FROM #{row}", "TestData")
        values = result.columns.one? ? result.cast_values : result.cast_values.first
        result.columns.zip(values).to_h.with_indifferent_access
      end
    end
  end
end
