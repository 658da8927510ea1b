// CONFIG has the JSON of what each run adds.
const { use, ...rest } = JSON.parse(process.env.CONFIG);
const args = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];

export default {
  reporter: 'line',
  timeout: 90_000,
  outputDir: `${process.env.PORTS_FILE}.results`,
  use: { launchOptions: { executablePath: process.env.CHROMIUM, args }, ...use },
  ...rest,
};
