import { layer, useLayer } from 'tdata/node-test';

const order = layer(async (db) => (await db.query<{ id: number }>('SELECT 1 AS id')).rows[0]);
export const db = useLayer(order, { pool: { max: 2 }, settings: { lock_timeout: 1 } });
export const id = (): number => order.value.id + db.pool.totalCount;
export const made: Promise<{ id: number }[]> = db.make<{ id: number }>('orders', { note: 'a' }, 2);
// @ts-expect-error There is no such isolation.
useLayer(order, { isolation: 'truncate' });
