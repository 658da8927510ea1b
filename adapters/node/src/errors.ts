/** A test cannot be given its data. The message says what to do. */
export class TdataError extends Error {
  override name = 'TdataError';
}

/** Through the console, which every runner shows beside the test file. */
export function warn(message: string): void {
  console.warn(`tdata: warning: ${message}`);
}
