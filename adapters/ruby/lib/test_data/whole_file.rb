# frozen_string_literal: true

require "fileutils"
require "tempfile"

module TestData
  # Replaces a file all at once, through any symbolic link, and keeps its permissions.
  module WholeFile
    def self.write(path, text, mode: 0o666 & ~File.umask)
      FileUtils.mkdir_p(path.dirname)
      path = path.realdirpath
      Tempfile.create(".#{path.basename}", path.dirname, binmode: true) do |file|
        file.write(text)
        file.chmod(path.exist? ? path.stat.mode : mode)
        file.fsync
        File.rename(file.path, path)
      end
    end
  end
end
