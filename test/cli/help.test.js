import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { pathToFileURL } from 'node:url';
import { ROOT, scratchFolder } from '../support/files.js';
import { runJvmtap } from '../support/process.js';

const overview = await runJvmtap([]);
const commands = [
  ...overview.stdout
    .split('Commands:')[1]
    .split('\n\n')[0]
    .matchAll(/^ {2}(\w+)/gm),
]
  .map(([, name]) => name)
  .filter((name) => name !== 'help');

it('prints help when given nothing', () => {
  assert.equal(overview.code, 0);
  for (const name of ['run', 'validate', 'demo', 'ps', 'read', 'top', 'shell'])
    assert.ok(commands.includes(name));
});

it('has an example in the help of every command, and a mention in the manual', async () => {
  const manual = readFileSync(path.join(ROOT, 'docs/cli.md'), 'utf8');
  for (const name of commands) {
    const { code, stdout } = await runJvmtap([name, '--help']);
    assert.equal(code, 0, name);
    assert.match(stdout, new RegExp(`^Examples?:\n[^]*jvmtap ${name}\\b`, 'm'));
    assert.match(manual, new RegExp(`\`${name}[ \`]`));
  }
});

it('loads no library but the parser for help, or for a plain URL', async () => {
  const folder = scratchFolder({
    'hooks.mjs': `export function resolve(name, context, next) {
      if (/^(?!node:|file:|commander$|fastest-levenshtein$)\\w/.test(name)) throw new Error(\`loaded \${name}\`);
      return next(name, context);
    }`,
    'register.mjs': `import { register } from 'node:module'; register('./hooks.mjs', import.meta.url);`,
  });
  const env = {
    NODE_OPTIONS: `--no-deprecation --import ${pathToFileURL(path.join(folder, 'register.mjs'))}`,
  };
  assert.equal((await runJvmtap(['--help'], { env })).stderr, '');
  // No process has this id, so the command gets as far as the source.
  assert.match(
    (await runJvmtap(['read', 'pid:2147483647', 'a:b=c', 'D'], { env })).stderr,
    /^pid:2147483647: .*process/,
  );
  assert.match((await runJvmtap(['validate', '-c', 'none.yaml'], { env })).stderr, /^loaded /);
});
