# frozen_string_literal: true

module TestData
  # Finds the application's model for a name or a table.
  module Models
    class << self
      # By Rails' rule for a set of fixtures: `admin_users` is AdminUser or Admin::User.
      def for_set(name)
        return unless name.match?(/\A[a-z]\w*\z/)
        return under("", name.split("_")) unless ActiveRecord::Base.pluralize_table_names

        under("", name.singularize.split("_")) if name.singularize.pluralize == name
      end

      # The base class for a table, which is spelled as in SQL. Loads the application if it must.
      def for_table(table)
        names = [table, "public.#{table}"].map { _1.delete('"') }
        fits = ->(model) { model&.base_class? && names.include?(model.table_name&.delete('"')) }
        usual = for_set(names.first)
        return usual if fits.call(usual)

        Rails.application.eager_load!
        ActiveRecord::Base.descendants.select { _1.name && !_1.name.include?("HABTM_") }.sort_by(&:name).find(&fits)
      end

      private

      def under(namespace, words)
        words.size.downto(1).lazy.filter_map do |count|
          name = "#{namespace}::#{words.first(count).join("_").camelize}"
          found = name.safe_constantize
          next unless found.is_a?(Module)

          count < words.size ? under(name, words.drop(count)) : (found if concrete?(found))
        end.first
      end

      def concrete?(found) = found < ActiveRecord::Base && !found.abstract_class?
    end
  end
end
