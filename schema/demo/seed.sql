INSERT INTO customers (email, name) VALUES ('first@example.test', 'First Customer');
INSERT INTO products (sku, price, stock) VALUES ('teapot', 24.00, 10), ('mug', 6.50, 40);
INSERT INTO orders (customer_id, product_id, quantity) VALUES (1, 1, 2);
