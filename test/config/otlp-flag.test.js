import assert from 'node:assert/strict';
import { it } from 'node:test';
import { loadConfig } from '../../dist/config/load.js';
import { refusal } from './support.js';

const targets = [{ url: '127.0.0.1:1' }];
const otlp = 'http://127.0.0.1:2';
const outputsOf = async (source, options) =>
  (await loadConfig(source, { env: {}, otlp, ...options })).settings.outputs;

it('--otlp makes an output for URLs, over the environment', async () => {
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: 'http://127.0.0.1:3' };
  const outputs = await outputsOf({ urls: ['127.0.0.1:1'] }, { env });
  assert.deepEqual(
    outputs.map(({ name, endpoint }) => [name, endpoint]),
    [['otlp', otlp]],
  );
});

it("--otlp replaces one endpoint, and keeps the config's other keys and outputs", async () => {
  const outputs = {
    otlp: { endpoint: 'http://127.0.0.1:3', compression: 'none' },
    'otlp/other': { endpoint: 'http://127.0.0.1:4' },
  };
  const [first, second] = await outputsOf({ object: { targets, outputs } });
  assert.deepEqual(
    [first.endpoint, first.compression, second.endpoint],
    [otlp, 'none', 'http://127.0.0.1:4'],
  );
});

it('a bad --otlp is blamed on the flag', async () => {
  assert.match(
    await refusal(outputsOf({ object: { targets } }, { otlp: 'ftp://x' })),
    /^--otlp: the endpoint/,
  );
});
