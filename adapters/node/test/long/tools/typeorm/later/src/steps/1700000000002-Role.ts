import type { QueryRunner } from 'typeorm';

export class Role1700000000002 {
  up = (runner: QueryRunner) => runner.query("ALTER TABLE users ADD role text NOT NULL DEFAULT 'member'");
}
