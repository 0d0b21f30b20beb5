import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { after, it } from 'node:test';
import { jvmtap } from '../../support/commands.js';
import { startJvm } from '../../support/jvm.js';
import { freePort } from '../../support/ports.js';
import { CLI } from '../../support/process.js';
import { waitFor } from '../../support/wait.js';
import { openTerminal } from './tmux.js';

const PASSWORD = 'Mark3r-of-jmx';
const [jvm, guarded] = await Promise.all([
  startJvm({ main: 'fixture.CliBeans', flags: ['-XX:NativeMemoryTracking=summary'] }),
  startJvm({ users: { admin: { password: PASSWORD, role: 'readwrite' } } }),
]);
after(() => Promise.all([jvm.stop(), guarded.stop()]));

/** A command, followed by its exit code and whether it left the terminal's modes as they were. */
const around = (command) =>
  `modes=$(stty -g); ${command}; echo "exit $? $([ $modes = $(stty -g) ] && echo restored)"`;

async function assertRestored(terminal, code) {
  await terminal.sees(new RegExp(`^exit ${code} restored$`, 'm'));
  assert.equal(terminal.state('#{alternate_on} #{cursor_flag} #{wrap_flag}'), '0 1 1');
}

it('top draws several targets, follows a resize, and sees one that was down come up', async (t) => {
  const terminal = await openTerminal(t);
  const port = await freePort();
  terminal.enter(around(`jvmtap top ${jvm.url} 127.0.0.1:${port} --interval 300ms --timeout 60s`));
  await terminal.sees(/down: .*Connection refused[^]*^Heap used .*MiB {2}[▁-▇]{3}[^]*^ {2}Java Heap /m);
  await jvm.send('gc 1');
  await terminal.sees(/^ {2}longest .* ms .*[▁-▇]/m);

  terminal.resize(60, 14);
  await terminal.sees(/^ {2}TARGET.*\n(.*\n){12}q quit/);
  terminal.resize(100, 40);
  terminal.press('Down');
  await terminal.sees(/jmxremote.port set[^]*target 2 of 2/);
  const late = await startJvm({ port });
  t.after(() => late.stop());
  await terminal.sees(/^Heap used .*MiB[^]*NMT is off/m);
  terminal.press('q');
  await assertRestored(terminal, 0);
});

it('top gives the terminal back on Ctrl-C, on a signal and after a crash', async (t) => {
  const terminal = await openTerminal(t);
  const preload = `require('fs').writeFileSync('pid', String(process.pid));
    process.on('SIGUSR2', () => { throw new Error('a crash'); });`;
  writeFileSync(path.join(terminal.folder, 'preload.cjs'), preload);
  const signal = (name) => () => process.kill(Number(readFileSync(path.join(terminal.folder, 'pid'))), name);
  // Over HTTP, so that no embedded JVM has a use of its own for the signal.
  const target = `http://127.0.0.1:${await freePort()}/jolokia`;
  for (const [end, code] of [
    [() => terminal.press('C-c'), 0],
    [signal('SIGTERM'), 0],
    [signal('SIGUSR2'), 1],
  ]) {
    terminal.enter(`clear; ${around(`'${process.execPath}' -r ./preload.cjs '${CLI}' top ${target}`)}`);
    await terminal.sees(/down[^]*q quit/);
    end();
    await assertRestored(terminal, code);
  }
  assert.match(terminal.screen(), /Error: a crash/);
});

it('shell completes, survives Ctrl-C, switches targets and remembers', async (t) => {
  const terminal = await openTerminal(t, { columns: 140 });
  const tab = async (text, expected) => {
    terminal.type(text);
    terminal.press('Tab');
    await terminal.sees(expected);
  };
  terminal.enter(around(`jvmtap shell ${jvm.url} --timeout 60s`));
  await terminal.sees(/\d>$/);
  await tab('rea', /> read$/);
  await tab('java.lang:type=MemoryPool,name=Ed', /Eden\\ Space$/);
  await tab('Ty', /Type$/);
  terminal.press('Enter');
  await terminal.sees(/^HEAP\n.*>$/m);
  await tab('exec shop:type=Sh', /Shop$/);
  await tab('orderS', /orderSlowly$/);
  terminal.enter('50000');
  const orders = `read shop:type=Shop Orders`;
  await waitFor(
    'the call',
    async () => (await jvmtap(['read', jvm.url, 'shop:type=Shop', 'Orders'])).stdout === '1\n',
  );
  terminal.press('C-c');
  await terminal.sees(/^interrupted; it may have taken effect\n.*>$/m);
  terminal.type('half a line');
  terminal.press('C-c');
  await terminal.sees(/half a line\^C\n.*>$/);

  terminal.enter('write shop:type=Shop Motto hunter2');
  await terminal.sees(/Motto: open → hunter2\n.*>$/);
  terminal.enter('top --interval 300ms');
  await terminal.sees(/^Heap used/m);
  terminal.press('q');
  await terminal.sees(/top --interval 300ms\n.*>$/);
  terminal.enter(`use pid:${jvm.pid}`);
  await terminal.sees(/\npid:\d+>$/);
  terminal.enter(orders);
  await terminal.sees(/Orders\n1\npid:\d+>$/);
  terminal.press('C-d');
  await assertRestored(terminal, 0);
  const history = readFileSync(path.join(terminal.folder, 'shell-history'), 'utf8');
  assert.match(history, /^write shop:type=Shop Motto $/m);
  assert.doesNotMatch(history, /hunter2|half a line/);

  terminal.enter(`clear; jvmtap shell ${jvm.url} --timeout 60s`);
  await terminal.sees(/^Tab completes.*\n.*\d>$/);
  terminal.press('Up');
  await terminal.sees(new RegExp(`> ${orders}$`));
});

it('asks for a password without showing it', async (t) => {
  const terminal = await openTerminal(t);
  const command = around(`jvmtap read ${guarded.url} shop:type=Shop Limit --username admin --timeout 60s`);
  terminal.enter(command);
  await terminal.sees(/Password for admin:$/);
  terminal.enter(PASSWORD);
  await assertRestored(terminal, 0);
  assert.match(terminal.screen(), /Password for admin:\n10\n/);
  assert.doesNotMatch(terminal.screen(), /Mark3r/);

  terminal.enter(command);
  await terminal.sees(/Password for admin:$/);
  terminal.press('C-c');
  await assertRestored(terminal, 130);
});

it('prints a table on a terminal, on which a JVM cannot draw', async (t) => {
  const terminal = await openTerminal(t, { rows: 120 });
  terminal.enter(around(`echo before; jvmtap read ${jvm.url} 'hostile:type=*' --timeout 60s`));
  await assertRestored(terminal, 0);
  assert.match(terminal.screen(), /^before\nhostile:type=\\u001b\[2J[^]*^ {2}Keys\/a\\\/b +1$/m);
});
