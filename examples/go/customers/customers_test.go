package customers

import (
	"context"
	"fmt"
	"testing"
	"time"

	"example.test/shop/testdb"
)

func TestEachSignUpSeesOnlyItself(t *testing.T) {
	for i := 0; i < 8; i++ {
		name := fmt.Sprintf("new%d", i)
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db, ctx := testdb.Connect(t), context.Background()

			if _, err := db.Exec(ctx, "INSERT INTO customers (email, name) VALUES ('new@example.test', $1)", name); err != nil {
				t.Fatal(err)
			}
			time.Sleep(100 * time.Millisecond) // so that the tests overlap

			var names string
			if err := db.QueryRow(ctx, "SELECT string_agg(name, ',') FROM customers WHERE name LIKE 'new%'").Scan(&names); err != nil {
				t.Fatal(err)
			}
			if names != name {
				t.Errorf("the new customers are %q, want %q", names, name)
			}
		})
	}
}
