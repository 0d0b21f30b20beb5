// Keeps the benchmark runnable. It judges no speed here.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ROOT } from '../support/files.js';
import { startProcess } from '../support/process.js';

test(
  'at a small scale, the benchmark gets every value from jvmtap and the baseline',
  { skip: process.platform !== 'linux' && 'reads /proc' },
  async (t) => {
    const args = ['bench/main.js', 'wide', '--scale', '0.01', '--tools', 'jvmtap,baseline'];
    const bench = startProcess(process.execPath, args, { cwd: ROOT });
    t.after(() => bench.stop());
    const { code, stdout, stderr } = await bench.exited;
    assert.equal(code, 0, stdout + stderr);
    assert.match(stdout, /^\| jvmtap .*\| all, fresh/m);
    assert.match(stdout, /^\| JDK .*\| all, fresh/m);
  },
);
