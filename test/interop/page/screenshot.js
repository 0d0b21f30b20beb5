// Photographs the status page over real JVMs, in both schemes: node test/interop/page/screenshot.js FOLDER
// overview-light.png is docs/images/status.png.
import { randomInt } from 'node:crypto';
import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { Service } from '../../../dist/service/service.js';
import { scratchFolder } from '../../support/files.js';
import { startJvm } from '../../support/jvm.js';
import { recordingLogger } from '../../support/log.js';
import { startSink } from '../../support/sink.js';
import { launchBrowser } from './browser.js';

const COLLECTORS = {
  'checkout-1': 'G1',
  'checkout-2': 'G1',
  inventory: 'Parallel',
  payments: 'Serial',
  search: 'Serial',
};
const folder = process.argv[2] ?? '.';

const jvms = await Promise.all(
  Object.values(COLLECTORS).map((gc) =>
    startJvm({
      main: 'fixture.Workload',
      flags: [`-XX:+Use${gc}GC`, '-Xmx256m', '-XX:NativeMemoryTracking=summary'],
    }),
  ),
);
const sink = await startSink();
const config = {
  serviceName: 'shop',
  labels: { 'host.name': 'example' },
  stateDir: scratchFolder(),
  defaults: { schedule: '2s', sampleEvery: '1s' },
  targets: Object.keys(COLLECTORS).map((name, index) => ({ name, url: jvms[index].url })),
  outputs: { otlp: { endpoint: sink.endpoint } },
  http: { listen: '127.0.0.1:0' },
};
const service = await Service.start({ object: config }, { logger: recordingLogger(), env: {} });

const browser = await launchBrowser();
const page = await browser.newPage({ viewport: { width: 1280, height: 700 } });

async function work(second) {
  const sent = jvms.map(async (jvm, index) => {
    await jvm.send((second + index * 5) % 22 === 21 ? 'release' : 'retain 1');
    await jvm.send(`allocate ${Math.round(70 + 40 * Math.sin(second / 5 + index * 2)) + randomInt(30)}`);
  });
  await Promise.all([...sent, delay(1000)]);
}

let second = 0;
while (second < 46) await work(second++);
await jvms.pop().stop();
while (second < 60) await work(second++);
let isDone = false;
const working = (async () => {
  while (!isDone) await work(second++);
})();

for (const [view, fragment] of Object.entries({ overview: '#', target: '#target=checkout-1' })) {
  await page.goto(service.url + fragment);
  await page.locator(view === 'target' ? 'table.series' : 'table.targets').waitFor();
  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMedia({ colorScheme });
    await page.screenshot({
      path: path.join(folder, `${view}-${colorScheme}.png`),
      fullPage: view === 'overview',
    });
  }
}
isDone = true;
await Promise.all([working, browser.close(), service.stop()]);
await Promise.all([sink.stop(), ...jvms.map((jvm) => jvm.stop())]);
