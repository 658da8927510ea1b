import knex from 'knex';
import config from './knexfile.cjs';

const db = knex(config);

export const add = (name) => db.transaction((inside) => inside('users').insert({ name }));
export const users = () => db('users');
export const close = () => db.destroy();
