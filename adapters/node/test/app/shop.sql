CREATE TABLE users (id serial PRIMARY KEY, name text NOT NULL UNIQUE);
CREATE TABLE orders (
    id serial PRIMARY KEY,
    user_id int NOT NULL REFERENCES users DEFERRABLE INITIALLY DEFERRED,
    note text
);
INSERT INTO users (name) VALUES ('ann'), ('zoë');
INSERT INTO orders (user_id, note) VALUES (1, E'100% o''clock %s $1 \\ \r\n');
