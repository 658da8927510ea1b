import { Client } from 'pg';
import type { Target } from './target';

/** The session's connection, made when it is first used and again after `close`. */
export class Link {
  client: Client | undefined;
  /** Whether the connection was found to be gone. */
  broken = false;

  constructor(private readonly target: Target) {}

  async connect(): Promise<Client> {
    if (this.client) return this.client;
    const client = new Client({ connectionString: this.target.url, client_encoding: 'UTF8' });
    const lose = () => {
      if (this.client === client) this.broken = true;
    };
    // With no listener, a connection that ends between queries would end the process.
    client.on('error', lose).on('end', lose);
    await client.connect();
    this.broken = false;
    return (this.client = client);
  }

  /** Sends `sql` as one query. Returns the first row of its last statement. */
  async run(sql: string): Promise<unknown[]> {
    const client = await this.connect();
    try {
      const results = await client.query<unknown[]>({ text: sql, rowMode: 'array' });
      return [results].flat().at(-1)?.rows[0] ?? [];
    } catch (error) {
      // The server's last word arrives before the socket closes.
      if ((error as { severity?: string }).severity === 'FATAL') this.broken = true;
      throw error;
    }
  }

  async close(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    await client?.end();
  }
}
