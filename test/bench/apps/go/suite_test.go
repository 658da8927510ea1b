// The suite's tests, each on a database from tdata's pool or from pgtestdb.
package suite

import (
	"context"
	"database/sql"
	"fmt"
	"os"
	"sync"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib"
	"github.com/peterldowns/pgtestdb"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// script is pgtestdb's migrator: the schema and the rows as one query.
type script struct{}

func (script) Hash() (string, error) { return "unchanging", nil }

func (script) Migrate(ctx context.Context, db *sql.DB, _ pgtestdb.Config) error {
	text, err := os.ReadFile("plain.sql")
	if err == nil {
		_, err = db.ExecContext(ctx, string(text))
	}
	return err
}

func fromPgtestdb(t *testing.T) *sql.DB {
	return pgtestdb.New(t, pgtestdb.Config{
		DriverName: "pgx", User: "postgres", Database: "postgres", Port: os.Getenv("PGPORT"),
		Host: "localhost", Options: "host=" + os.Getenv("PGHOST"),
	}, script{})
}

// Leases last as long as the process, which hands their databases from test to test.
var (
	lock   sync.Mutex
	leases []*sql.Conn
	idle   []*sql.DB
)

func lease(t *testing.T) *sql.DB {
	lock.Lock()
	defer lock.Unlock()
	if last := len(idle) - 1; last >= 0 {
		db := idle[last]
		idle = idle[:last]
		return db
	}
	pool, err := sql.Open("pgx", os.Getenv("DATABASE_URL"))
	must(t, err)
	holder, err := pool.Conn(context.Background())
	must(t, err)
	leases = append(leases, holder)
	var name string
	must(t, holder.QueryRowContext(context.Background(), "SELECT tdata.lease()").Scan(&name))
	db, err := sql.Open("pgx", "dbname="+name)
	must(t, err)
	return db
}

func fromTdata(t *testing.T) *sql.DB {
	db := lease(t)
	t.Cleanup(func() {
		lock.Lock()
		defer lock.Unlock()
		idle = append(idle, db)
	})
	_, err := db.Exec("SELECT tdata.reset()")
	must(t, err)
	return db
}

func check(t *testing.T, table string, id, rows int) {
	t.Parallel()
	open := fromPgtestdb
	if os.Getenv("TEST_DATA_RUN") != "" {
		open = fromTdata
	}
	db := open(t)
	expect := func(want any, query string, values ...any) {
		t.Helper()
		var got string
		must(t, db.QueryRow(fmt.Sprintf(query, table), values...).Scan(&got))
		if got != fmt.Sprint(want) {
			t.Fatalf("%s: got %s, want %v", query, got, want)
		}
	}
	insert := "INSERT INTO %s (parent_id, name, amount, created_at, updated_at) " +
		"VALUES (1, $1, 1, now(), now()) RETURNING name"

	expect(rows, "SELECT count(*) FROM %s")
	expect(id, "SELECT (amount * 4)::int FROM %s WHERE id = $1", id)
	expect(id, "UPDATE %s SET amount = 0 WHERE id = $1 RETURNING id", id)
	expect("kept", insert, "kept")
	expect("gone", insert, "gone")
	expect("gone", "DELETE FROM %s WHERE name = 'gone' RETURNING name")
	expect(rows+1, "SELECT count(*) FROM %s")
}
