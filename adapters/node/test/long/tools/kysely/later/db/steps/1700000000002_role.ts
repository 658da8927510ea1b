import { type Kysely, sql } from 'kysely';

export const up = (db: Kysely<unknown>) => sql`ALTER TABLE users ADD role text NOT NULL DEFAULT 'member'`.execute(db);
