"""Writes the same suite as a Go, a Django and a Rails application.

The tables and rows are those of the database "source", which wide.sql has filled. What is not
generated is in apps/.
"""

import json
import shutil
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

APPS = Path(__file__).parent / "apps"
TESTS_IN_A_FILE = 50


@dataclass(frozen=True)
class Suite:
    tables: int
    rows: int
    tests: int

    def numbers(self) -> range:
        return range(1, self.tables + 1)

    def files(self) -> Iterator[tuple[int, list[tuple[int, int, int]]]]:
        """Each file's number, and of its tests the number, the table and the row's id."""
        for first in range(0, self.tests, TESTS_IN_A_FILE):
            tests = range(first, min(first + TESTS_IN_A_FILE, self.tests))
            yield first, [(n, 1 + n % self.tables, 1 + n // self.tables % self.rows) for n in tests]


def output(*command: str) -> str:
    return subprocess.run(command, check=True, text=True, stdout=subprocess.PIPE).stdout


def rows_of(table: int) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = json.loads(
        output("psql", "-XAtc", f"SELECT json_agg(t ORDER BY id) FROM t{table} AS t", "source"))
    return rows


def plain_sql(*options: str) -> str:
    """For a driver, which knows none of psql's commands."""
    lines = output("pg_dump", "--no-owner", *options, "source").splitlines(keepends=True)
    return "".join(line for line in lines if not line.startswith("\\"))


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def write_go(folder: Path, suite: Suite) -> None:
    shutil.copytree(APPS / "go", folder)
    write(folder / "plain.sql", plain_sql("--rows-per-insert=1000"))
    for file, tests in suite.files():
        write(folder / f"from{file}_test.go", 'package suite\nimport "testing"\n' + "".join(
            f'func Test{n}(t *testing.T) {{ check(t, "t{table}", {id}, {suite.rows}) }}\n'
            for n, table, id in tests))


def write_django(folder: Path, suite: Suite) -> None:
    shutil.copytree(APPS / "django", folder)
    write(folder / "shop/__init__.py", "")
    write(folder / "shop/models.py", "from .base import Row, link\n" + "".join(
        f"class T{table}(Row):\n  parent = link('T{table // 2 or 1}')\n  owner = link('T1')\n"
        for table in suite.numbers()))
    write(folder / "rows.json", json.dumps([
        {"model": f"shop.t{table}", "pk": row.pop("id"), "fields": row}
        for table in suite.numbers() for row in rows_of(table)]))
    for file, tests in suite.files():
        write(folder / f"test_from{file}.py", "from shop import base, models\n" + "".join(
            f"def test_{n}(): base.check(models.T{table}, {id}, {suite.rows})\n"
            for n, table, id in tests))


def rails_table(table: int) -> str:
    keys = "".join(f"  add_foreign_key :t{table}, :t{parent}, column: :{column}\n"
                   for column, parent in [("parent_id", table // 2), ("owner_id", 1)] if table > 1)
    return f"""  create_table :t{table} do |t|
    t.bigint :parent_id, index: true
    t.bigint :owner_id
    t.string :name, limit: 255, null: false, index: {{ unique: true }}
    t.text :notes
    t.decimal :amount, precision: 12, scale: 2, null: false
    t.boolean :active, null: false, default: true
    t.jsonb :settings
    t.timestamps
  end
{keys}"""


def write_rails(folder: Path, suite: Suite) -> None:
    shutil.copytree(APPS / "rails", folder)
    write(folder / "db/schema.rb",
          f"ActiveRecord::Schema.define do\n{''.join(map(rails_table, suite.numbers()))}end\n")
    for table in suite.numbers():
        write(folder / f"app/models/t{table}.rb",
              f"class T{table} < ActiveRecord::Base\n  self.table_name = 't{table}'\nend\n")
        # JSON is YAML.
        write(folder / f"test/fixtures/t{table}.yml",
              json.dumps({f"row{row['id']}": row for row in rows_of(table)}))
    for file, tests in suite.files():
        body = "".join(f"  test('{n}') {{ check T{table}, {id}, {suite.rows} }}\n"
                       for n, table, id in tests)
        write(folder / f"test/from{file}_test.rb",
              f"require 'test_helper'\nclass From{file}Test < ActiveSupport::TestCase\n{body}end\n")
