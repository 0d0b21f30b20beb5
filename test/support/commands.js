import { Readable } from 'node:stream';
import { Command } from 'commander';
import { reportError, usageOutput } from '../../dist/cli/exit-code.js';
import { addInspections } from '../../dist/cli/inspections.js';
import { addPs } from '../../dist/cli/ps.js';
import { addShell } from '../../dist/cli/shell.js';
import { addTop } from '../../dist/cli/top.js';

for (const name of Object.keys(process.env)) if (name.startsWith('JVMTAP_')) delete process.env[name];

/**
 * Runs a command that looks into a JVM, in this process and one at a time. `stdin` is text or a stream.
 * Resolves to {code, stdout, stderr}; `seen` holds the same two texts while the command runs.
 */
export async function jvmtap(args, { isTTY = false, stdin = '', env = {}, seen = {} } = {}) {
  Object.assign(seen, { stdout: '', stderr: '' });
  const streams = {
    stdin: typeof stdin === 'string' ? Readable.from([stdin]) : stdin,
    stdout: { isTTY, write: (text) => (seen.stdout += text) },
    stderr: { write: (text) => (seen.stderr += text) },
  };
  const program = new Command('jvmtap').exitOverride().configureOutput(usageOutput(streams));
  for (const add of [addPs, addInspections, addTop, addShell]) add(program, streams);
  // A busy machine must not turn into a timeout in a test that is about something else.
  const patience = args[0] === 'ps' ? [] : ['--timeout', '60s'];
  Object.assign(process.env, env);
  try {
    await program.parseAsync([args[0], ...patience, ...args.slice(1)], { from: 'user' });
    return { code: process.exitCode ?? 0, ...seen };
  } catch (error) {
    return { code: reportError(error, streams.stderr), ...seen };
  } finally {
    process.exitCode = undefined;
    for (const name of Object.keys(env)) delete process.env[name];
  }
}
