import { DataSource, EntitySchema } from 'typeorm';

const columns = { id: { type: 'int', primary: true, generated: true }, name: { type: 'text' }, role: { type: 'text' } };
const User = new EntitySchema({ name: 'users', columns });
const db = await new DataSource({ type: 'postgres', url: process.env.DATABASE_URL, entities: [User] }).initialize();

export const add = (name) => db.manager.save(User, { name });
export const users = () => db.manager.find(User);
export const close = () => db.destroy();
