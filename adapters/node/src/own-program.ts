import { existsSync } from 'node:fs';
import { join } from 'node:path';

export const platform = `${process.platform}-${process.arch}`;
const path = join(__dirname, '..', 'programs', platform, 'tdata');

/** The program that came in this package, if one did for this platform. */
export const ownProgram: string | undefined = existsSync(path) ? path : undefined;
