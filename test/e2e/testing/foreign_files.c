/* tmake on files that other tools wrote. */
#include "support/e2e.h"

TestSuite(foreign_files, PROJECT);

#define GUESTS                                                                                     \
	"CREATE DOMAIN age AS smallint; CREATE TABLE guests (id serial PRIMARY KEY, full_name text, "  \
	"age age, rooms int[], paid numeric, \"order\" text);"                                         \
	"CREATE TABLE guest_notes (guest_id int REFERENCES guests, body text)"

Test(foreign_files, json_lines_and_whole_numbers)
{
	configure("[table guests]\ndefault.age = 30.0");
	sandbox_of(GUESTS);
	write_file("guests.jsonl", "{\"full_name\": \"1.0\", \"paid\": 1.0}\r\n\n"
	                           "{\"id\": 1.0, \"age\": \"41.00\", \"rooms\": [1200.0, 7]}");
	exits(0, "tmake guests.jsonl", "inserted 2 records");
	exits(0, "tmake guests.jsonl", "left 2 alone");
	ok("tmake -t guests age=5.0");
	equal(sql("$SANDBOX", "SELECT id, full_name, age, rooms, paid FROM guests ORDER BY id"),
	      "1||41|{1200,7}|\n2|1.0|30||1.0\n3||5||");
	exits(2, "echo '{\"age\": 1.05}' >guests.jsonl && tmake guests.jsonl", "field \"age\"", "1.05");
	exits(2, "tmake -t guests age=1.000", "field \"age\"", "1.000");
	exits(2, "tmake -t guests age=1.0.0", "field \"age\"", "invalid input syntax");
	exits(2, "printf '{}\\n\\n{\"age\": }\\n' >guests.jsonl && tmake guests.jsonl",
	      "guests.jsonl:3:9: ");
	exits(2, "echo '{\"guests\": [{}]}' >guests.json && tmake guests.json",
	      "not an array of records");
	exits(2, "echo {} >gusets.jsonl && tmake gusets.jsonl", "Did you mean \"guests\"?");
	exits(2, "echo '{\"age\": 9, \"ntoes\": [{}]}' >guests.jsonl && tmake guests.jsonl",
	      "Did you mean \"notes\"?");
}

Test(foreign_files, the_command_for_csv_works)
{
	static const char *const files[] = {
	    "printf 'Full Name,\"order\"\\n\"Ng, Zoë\",1\\n'",
	    "printf '\\357\\273\\277FULL_NAME; order\\r\\nNg, Zoë;2\\r\\n'",
	    "printf '\\377\\376'; printf 'full_name\\torder\\nNg, Zoë\\t3' | iconv -f UTF-8 -t "
	    "UTF-16LE",
	};

	sandbox_of(GUESTS);
	ok("mkdir \"it's here\"");
	for (size_t i = 0; i < TD_COUNT(files); i++) {
		ok(text("(%s) >\"it's here/guests.txt\"", files[i]));
		exits(2, "tmake it*/guests.txt", "guests.txt: this is CSV");
		exits(0, "(tmake it*/guests.txt 2>&1; :) | sed -n '$s/.*hint://p' | sh", "COPY 1");
	}
	equal(sql("$SANDBOX", "SELECT string_agg(\"order\", '' ORDER BY id) FROM guests WHERE "
	                      "full_name = 'Ng, Zoë'"),
	      "123");
}

Test(foreign_files, fixtures_are_named)
{
	static const char django[] = "tdata run --sandbox -- python3 manage.py loaddata ";
	static const char *const cases[][4] = {
	    {"a.json", "[{\"model\": \"inn.guest\", \"pk\": 1, \"fields\": {}}]", "a Django fixture",
	     django},
	    {"a.jsonl", "{\"model\": \"inn.guest\", \"fields\": {}}\n", "a Django fixture", django},
	    {"a.yaml", "- model: inn.guest\n  fields:\n    age: 3\n", "a Django fixture", django},
	    {"a.xml", "<?xml version=\"1.0\"?>\n<django-objects/>", "a Django fixture", django},
	    {"guests.yml", "# ours\n- age: 3\n", "YAML", "for r in d], default=str))' guests <"},
	    {"all", "---\nguests:\n  - age: 3\n", "YAML", "for t in d for r in d[t]"},
	    {"guests.yml", "ann:\n  age: 3\n", "YAML", "for r in d.values()"},
	    {"test/fixtures/guests.yml", "ann:\n  age: 3\n", "a Rails fixture",
	     "bin/rails test_data:import_fixtures"},
	};

	write_file("bin/rails", "");
	for (size_t i = 0; i < TD_COUNT(cases); i++) {
		write_file(cases[i][0], cases[i][1]);
		exits(2, text("tmake --print %s", cases[i][0]), text("this is %s,", cases[i][2]),
		      cases[i][3]);
	}
	exits(2, "echo hello >a.txt && tmake --print a.txt", "a.txt:1:5: ", "one object on each line");
}
