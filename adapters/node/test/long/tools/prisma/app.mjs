import { PrismaPg } from '@prisma/adapter-pg';
import { PrismaClient } from './client/index.js';

const db = new PrismaClient({ adapter: new PrismaPg({ connectionString: process.env.DATABASE_URL }) });

export const add = (name) => db.$transaction([db.users.create({ data: { name } })]);
export const users = () => db.users.findMany();
export const close = () => db.$disconnect();
