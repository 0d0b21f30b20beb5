import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { ROOT, scratchFolder } from '../../support/files.js';
import { startProcess } from '../../support/process.js';

export const readProjectFile = (file) => readFileSync(path.join(ROOT, file), 'utf8');

/** A shell as a user has it, without what `npm run` adds. ccache compiles the addon once for all installs. */
export function buildEnvironment() {
  const { PATH, ...rest } = process.env;
  const own = /^(npm_(package|lifecycle|command|config_(local_)?prefix)|OTEL_|JVMTAP_|NODE_TEST)/;
  return {
    ...Object.fromEntries(Object.entries(rest).filter(([name]) => !own.test(name))),
    PATH: PATH.split(':')
      .filter((folder) => !folder.includes('node_modules'))
      .join(':'),
    CXX: `nice ${which('ccache')} g++`,
    CCACHE_DIR: path.join(ROOT, '.cache/ccache'),
    npm_config_prefer_offline: 'true',
  };
}

export const which = (command) => execFileSync('which', [command], { encoding: 'utf8' }).trim();

export function attempt(command, args, options) {
  return startProcess(command, args, { env: buildEnvironment(), ...options }).exited;
}

/** Resolves to the command's output, and fails the test if it fails. */
export async function run(command, args, options) {
  const { code, stdout, stderr } = await attempt(command, args, options);
  assert.equal(code, 0, `${command} ${args.join(' ')}\n${stdout}\n${stderr}`);
  return stdout;
}

/** The files that a commit of the working tree would hold. */
export function sourceFiles() {
  const args = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
  return execFileSync('git', args, { cwd: ROOT, encoding: 'utf8' })
    .split('\0')
    .filter((file) => file && existsSync(path.join(ROOT, file)))
    .sort();
}

export function copyOf(files) {
  const folder = scratchFolder();
  for (const file of files) cpSync(path.join(ROOT, file), path.join(folder, file));
  return folder;
}

/** A scratch folder that any user can reach and read. */
export function publicFolder(files) {
  const folder = scratchFolder(files);
  chmodSync(path.dirname(folder), 0o711);
  for (const name of ['', ...readdirSync(folder, { recursive: true })]) {
    chmodSync(path.join(folder, name), 0o755);
  }
  return folder;
}

export function assertDemoWorks({ code, stdout, stderr }) {
  assert.deepEqual({ code, stderr }, { code: 0, stderr: '' });
  assert.match(stdout, /Heap used +[\d.]+ MiB/);
}

export const isHeapPoint = ({ name, value }) => name === 'jvm.memory.used' && value > 0;

export const warningsIn = (log) => log.split('\n').filter((line) => line && !line.includes('"level":30'));
