// The little of Playwright's types that src/ uses, so that building does not need it installed.
// Users get Playwright's own, and test-long.sh compiles src/ against those too.
export interface WorkerInfo {
  config: { configFile?: string; workers: number; webServer: object | null };
  project: { use: { baseURL?: string } };
}
export interface TestInfo extends WorkerInfo {
  status?: string;
  expectedStatus: string;
  errors: { message?: string }[];
}
export interface PlaywrightTestArgs {
  context: { on(event: 'request', listener: (request: { url(): string }) => unknown): unknown };
}
export interface PlaywrightTestOptions {
  baseURL: string | undefined;
}
export interface PlaywrightWorkerArgs {
  browser: unknown;
}
export interface PlaywrightWorkerOptions {
  browserName: string;
}

type Fixture<Value, Args> = (args: Args, use: (value: Value) => Promise<void>, info: TestInfo) => Promise<void>;
type Settings = { scope?: 'worker'; option?: true; auto?: true; title?: string; timeout?: number };
type Fixtures<All> = { [Name in keyof All]?: Fixture<All[Name], All> | [All[Name] | Fixture<All[Name], All>, Settings] };

export interface TestType<Test, Worker> {
  info(): WorkerInfo;
  extend<MoreTest, MoreWorker>(
    fixtures: Fixtures<Test & Worker & MoreTest & MoreWorker>,
  ): TestType<Test & MoreTest, Worker & MoreWorker>;
}

export const test: TestType<PlaywrightTestArgs & PlaywrightTestOptions, PlaywrightWorkerArgs & PlaywrightWorkerOptions>;
export const expect: unknown;
