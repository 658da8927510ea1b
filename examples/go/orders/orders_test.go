package orders

import (
	"context"
	"fmt"
	"testing"

	"example.test/shop/testdb"
)

func TestEachFindsTheOrderToCancel(t *testing.T) {
	for i := 0; i < 8; i++ {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Parallel()

			done, err := testdb.Connect(t).Exec(context.Background(), "DELETE FROM orders")
			if err != nil {
				t.Fatal(err)
			}
			if done.RowsAffected() != 1 {
				t.Errorf("cancelled %d orders, want 1", done.RowsAffected())
			}
		})
	}
}
