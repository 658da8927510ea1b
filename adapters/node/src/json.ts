const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?[\d.]+/g;

/** As JSON.parse, but an integer that a number cannot hold becomes a string. */
export function parseExactly(json: string): unknown {
  const isTooBig = (token: string) => /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token));
  return JSON.parse(json.replace(STRING_OR_NUMBER, (token) => (isTooBig(token) ? `"${token}"` : token)));
}
