CREATE TABLE marks (id serial PRIMARY KEY, name text);
INSERT INTO marks (name) VALUES ('data');
