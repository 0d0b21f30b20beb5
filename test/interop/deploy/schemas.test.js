// The manifests against Kubernetes' own OpenAPI schemas, as PyPI's kubernetes-validate carries them.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { ROOT, scratchFolder } from '../../support/files.js';
import { attempt, readProjectFile, run } from './support.js';

const VERSION = '1.37';
const TOOL = path.join(ROOT, `.cache/kubernetes-validate-${VERSION}`);
const COMMAND = path.join(TOOL, 'bin/kubernetes-validate');
if (!existsSync(COMMAND)) {
  await run('python3', ['-m', 'pip', 'install', '--target', TOOL, `kubernetes-validate==${VERSION}.0`]);
}

async function validate(text) {
  const file = path.join(scratchFolder({ 'manifest.yaml': text }), 'manifest.yaml');
  const env = { ...process.env, PYTHONPATH: TOOL };
  const { code, stdout, stderr } = await attempt(COMMAND, ['--strict', '-k', VERSION, file], { env });
  return { code, output: stdout + stderr };
}

for (const name of ['sidecar.yaml', 'fleet.yaml']) {
  const text = readProjectFile(`deploy/kubernetes/${name}`);

  test(`every object of ${name} is valid`, async () => {
    const { code, output } = await validate(text);
    assert.equal(code, 0, output);
    assert.equal(output.match(/ passed for resource /g)?.length, text.match(/^kind:/gm).length, output);
  });

  test(`${name} with a misspelt field is not`, async () => {
    const { code, output } = await validate(text.replace('readOnlyRootFilesystem', 'readOnlyRootFileSystem'));
    assert.notEqual(code, 0);
    assert.match(output, /readOnlyRootFileSystem/);
  });
}
