import { CLEAN_SLATE, Database } from 'tdata';

export const ready: Promise<void> = new Database({ workers: false }).use(CLEAN_SLATE);
