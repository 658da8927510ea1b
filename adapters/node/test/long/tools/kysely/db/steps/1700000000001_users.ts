import { type Kysely, sql } from 'kysely';

export const up = (db: Kysely<unknown>) => sql`CREATE TABLE users (id serial PRIMARY KEY, name text NOT NULL)`.execute(db);
