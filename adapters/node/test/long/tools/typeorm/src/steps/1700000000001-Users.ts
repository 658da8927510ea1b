import type { QueryRunner } from 'typeorm';

export class Users1700000000001 {
  up = (runner: QueryRunner) => runner.query('CREATE TABLE users (id serial PRIMARY KEY, name text NOT NULL)');
}
