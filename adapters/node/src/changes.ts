/** What the running test has changed. */
import * as timers from 'node:timers';
import type { Session } from './session';

/** One row's. The cells are JSON values, but an integer that a number cannot hold is a string. */
export interface Change {
  table: string;
  change: 'added' | 'changed' | 'removed';
  before: Record<string, unknown> | null;
  after: Record<string, unknown> | null;
}

const UNKNOWN = 'tdata: cannot tell what the test changed';
const REASONS: Record<string, string> = { '25P02': 'its transaction has failed', '3F000': 'it rolled back' };
const PATIENCE = 5000;
// Taken before a test can fake them.
const { clearTimeout, setTimeout } = timers;

/** The text for under a failing test, if there is any. Never rejects. */
export async function describeChanges(session: Session): Promise<string | undefined> {
  if (!session.isReady || /^(false|no|off|0)$/i.test(process.env.TEST_DATA_SHOW_CHANGES ?? '')) return;
  let timer: NodeJS.Timeout | undefined;
  // The query waits its turn behind any that a test which timed out has left running.
  const late = new Promise<string[]>((resolve) => {
    timer = setTimeout(resolve, PATIENCE, [`${UNKNOWN}: its connection is busy`]);
  });
  try {
    const [text] = await Promise.race([session.link.run('SELECT tdata.describe_changes()'), late]);
    return (text as string | null) ?? undefined;
  } catch (error) {
    const { code = '', message } = error as { code?: string; message: string };
    return `${UNKNOWN}: ${REASONS[code] ?? message}`;
  } finally {
    clearTimeout(timer);
  }
}
