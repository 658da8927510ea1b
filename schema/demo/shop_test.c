/* The shop's tests. Run them with: tdata run --preload -- ./shop_test */
#include <stdlib.h>

#include "tdata_criterion.h"

TestSuite(shop, TDATA_USES_TEST_DATA);
TestSuite(new_shop, TDATA_USES_CLEAN_SLATE);

#define ORDER_TEAPOTS "INSERT INTO orders (customer_id, product_id, quantity) VALUES (1, 1, "
/* tdata.conf says which row that is. */
#define TEAPOTS_LEFT "SELECT tdata.named('products', 'teapot') ->> 'stock'"

/* The first value of the last statement, or -1 if the server refuses. */
static long number(const char *sql)
{
	PGresult *result = PQexec(tdata_conn, sql);
	long value = PQntuples(result) ? strtol(PQgetvalue(result, 0, 0), NULL, 10) : -1;

	PQclear(result);
	return value;
}

Test(shop, an_order_takes_from_the_stock)
{
	cr_assert_eq(number(ORDER_TEAPOTS "3);" TEAPOTS_LEFT), 5);
}

Test(shop, no_test_sees_the_orders_of_another)
{
	cr_assert_eq(number(TEAPOTS_LEFT), 8);
	cr_assert_eq(number("DELETE FROM orders RETURNING id"), 1);
}

Test(shop, what_is_not_in_stock_cannot_be_ordered)
{
	cr_assert_eq(number(ORDER_TEAPOTS "9) RETURNING id"), -1);
}

Test(new_shop, has_no_customers)
{
	cr_assert_eq(number("SELECT count(*) FROM customers"), 0);
}
