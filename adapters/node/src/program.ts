import { spawnSync } from 'node:child_process';
import { TdataError } from './errors';
import type { Isolation, Options } from './options';
import { ownProgram } from './own-program';

const VERSION = '0.2.0';
const ADVICE = `Install tdata ${VERSION} or later on PATH, or set TEST_DATA_PROGRAM to its path.`;
// These may hold a password, and other users can see a command line.
const URL_VARIABLES = new Map([
  ['test_url', 'TEST_DATA_TEST_URL'],
  ['sandbox_url', 'TEST_DATA_SANDBOX_URL'],
]);

/** The environment as it was before we, or any test, changed it. */
export const inherited: Readonly<NodeJS.ProcessEnv> = { ...process.env };
const folder = process.cwd();

/** `answer` is what the program at `path` says to --version. */
export function checkVersion(path: string, answer: string): void {
  const version = /^tdata (\d+\.\d+\.\d+)/.exec(answer)?.[1];
  if (!version) throw new TdataError(`${path} is not the tdata program. ${ADVICE}`);
  if (path === ownProgram && version !== VERSION) {
    throw new TdataError(`${path} is tdata ${version}, but this adapter came with ${VERSION}. Install the package again.`);
  }
  if (version.localeCompare(VERSION, 'en', { numeric: true }) < 0) {
    throw new TdataError(`tdata ${version} is too old for this adapter. ${ADVICE}`);
  }
}

interface Prepared {
  url: string;
  isolation: Isolation;
  inputs: string;
  version: string;
}

/** Calls to `tdata`. They block, so that a URL is known before the application is imported. */
export class Program {
  private readonly path = inherited.TEST_DATA_PROGRAM || ownProgram || 'tdata';
  private readonly env = { ...inherited };
  private readonly options: string[] = [];

  constructor({ config, only = [], settings = {} }: Options) {
    if (config) this.options.push(`--config=${config}`);
    if (only.length) this.options.push('-c', `only=${[only].flat().join()}`);
    for (const [key, value] of Object.entries(settings)) {
      const variable = URL_VARIABLES.get(key);
      if (variable) this.env[variable] = String(value);
      else this.options.push(...[value].flat().flatMap((each) => ['-c', `${key}=${each}`]));
    }
  }

  output(...args: string[]): string {
    return this.spawn([...args, ...this.options]);
  }

  /** The first call. Its report has the version, so only a failure costs a second process. */
  prepare(...args: string[]): Prepared {
    let report: Prepared;
    try {
      report = JSON.parse(this.output('db', 'prepare', ...args)) as Prepared;
    } catch (error) {
      checkVersion(this.path, this.spawn(['--version']));
      throw error;
    }
    checkVersion(this.path, `tdata ${report.version}`);
    return report;
  }

  private spawn(args: string[]): string {
    const { error, status, stdout, stderr } = spawnSync(this.path, args, {
      cwd: folder,
      env: this.env,
      encoding: 'utf8',
      maxBuffer: Infinity,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    if (error) throw new TdataError(`cannot run ${this.path}: ${error.message}. ${ADVICE}`);
    if (status !== 0) throw new TdataError(`tdata ${args[0]} failed:\n${stderr.trimEnd()}`);
    process.stderr.write(stderr);
    return stdout;
  }
}
