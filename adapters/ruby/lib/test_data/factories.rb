# frozen_string_literal: true

module TestData
  # Valid rows for any table, as hashes. Columns go in `overrides`, or are keywords of their own.
  module Factories
    # Inserts the rows, and any parents that they need.
    def make(table, overrides = {}, count: 1, variant: nil, **columns)
      generate("make", table, overrides.merge(columns), count, variant)
    end

    # The rows that `make` would return, with nothing left inserted.
    def build(table, overrides = {}, count: 1, variant: nil, **columns)
      generate("build", table, overrides.merge(columns), count, variant)
    end

    private

    def generate(function, table, overrides, count, variant)
      name = table.try(:quoted_table_name) || table.to_s
      Connection.current.call("SELECT made::text FROM tdata.#{function}($1, $2, $3, $4) AS made",
                              name, overrides.to_json, count, variant&.to_s)
                .map { |text| JSON.parse(text, decimal_class: BigDecimal).with_indifferent_access }
    end
  end
end
