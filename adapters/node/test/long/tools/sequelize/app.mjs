import { DataTypes, Sequelize } from 'sequelize';

const db = new Sequelize(process.env.DATABASE_URL, { logging: false });
const User = db.define('user', { name: DataTypes.TEXT, role: DataTypes.TEXT }, { timestamps: false });

export const add = (name) => db.transaction((transaction) => User.create({ name }, { transaction }));
export const users = () => User.findAll();
export const close = () => db.close();
