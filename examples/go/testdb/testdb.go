// Package testdb gives each test a database of its own, with the test data in it.
// Run the tests under "tdata run --pool N".
package testdb

import (
	"context"
	"os"
	"testing"

	"github.com/jackc/pgx/v5"
)

// Connect waits for a free database, and keeps it until the test ends.
// Call it after t.Parallel(), as a test that is paused would keep its database.
func Connect(t *testing.T) *pgx.Conn {
	t.Helper()
	config, err := pgx.ParseConfig(os.Getenv("TEST_DATA_TEST_URL"))
	if err != nil {
		t.Fatal(err)
	}
	leased := config.Copy()
	if err := open(t, config).QueryRow(context.Background(), "SELECT tdata.lease()").Scan(&leased.Database); err != nil {
		t.Fatal(err)
	}
	db := open(t, leased)
	if _, err := db.Exec(context.Background(), "SELECT tdata.reset()"); err != nil {
		t.Fatal(err)
	}
	return db
}

// Cleanups run last first, so the lease outlasts the test's own connection.
func open(t *testing.T, config *pgx.ConnConfig) *pgx.Conn {
	t.Helper()
	conn, err := pgx.ConnectConfig(context.Background(), config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close(context.Background()) })
	return conn
}
