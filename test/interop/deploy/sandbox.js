// Runs a command as a container or a hardened unit would: in namespaces of its own, on a read-only root.
import assert from 'node:assert/strict';
import { existsSync, lstatSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from '../../support/files.js';
import { startProcess } from '../../support/process.js';

const SYSTEM_FOLDERS = ['/usr', '/bin', '/sbin', '/lib', '/lib64', '/sys'];
const SYSTEM_SETTINGS = /^(passwd|group|ld\.so\.cache|alternatives|java.*)$/;

const quote = (word) => `'${String(word).replaceAll("'", `'\\''`)}'`;
const line = (...words) => words.map(quote).join(' ');

/**
 * `mounts` are {source, target, isWritable}; one with no source is an empty tmpfs. `hosts` are [address, name]
 * pairs, and no other name resolves. With `isInit` the command is process 1 of its own namespace.
 * `signal(name)` reaches the command itself, and `mainPid()` is its id out here.
 */
export function startSandboxed(command, { user, env, mounts, hosts = [], capabilities = [], ...options }) {
  assert.equal(process.geteuid(), 0, 'this test needs root, to make mount namespaces');
  const root = scratchFolder();
  const inside = (target) => path.join(root, target);
  const mount = ({ source, target, isWritable }) => [
    line('mkdir', '-p', inside(target)),
    source
      ? line('mount', '--bind', source, inside(target))
      : line('mount', '-t', 'tmpfs', 'none', inside(target)),
    line('mount', '-o', `remount,bind,${isWritable ? 'rw' : 'ro'}`, inside(target)),
  ];
  const write = (target, text) => `${line('printf', '%s\n', text)} > ${quote(inside(target))}`;
  const granted = ['-all', ...capabilities.map((name) => `+${name.slice('CAP_'.length).toLowerCase()}`)];

  const script = [
    'set -e; umask 022',
    line('mount', '-t', 'tmpfs', '-o', 'mode=755', 'none', root),
    ...SYSTEM_FOLDERS.filter(existsSync).flatMap((folder) =>
      lstatSync(folder).isSymbolicLink()
        ? line('ln', '-s', readlinkSync(folder), inside(folder))
        : mount({ source: folder, target: folder }),
    ),
    line('mkdir', ...['/etc', '/dev', '/proc', '/tmp', '/old'].map(inside)),
    ...readdirSync('/etc')
      .filter((name) => SYSTEM_SETTINGS.test(name))
      .map((name) => line('cp', '-a', `/etc/${name}`, inside('/etc'))),
    line('cp', '-a', '/dev/null', '/dev/random', '/dev/urandom', inside('/dev')),
    write('/etc/hosts', [['127.0.0.1', 'localhost'], ...hosts].map((pair) => pair.join(' ')).join('\n')),
    write('/etc/nsswitch.conf', 'hosts: files'),
    write('/etc/host.conf', 'multi on'),
    line('mount', '-t', 'proc', '-o', `hidepid=${options.hidesProcesses ? 2 : 0}`, 'proc', inside('/proc')),
    ...mounts.flatMap(mount),
    line('hostname', options.hostname ?? 'localhost'),
    `cd ${quote(root)}; pivot_root . old; cd /; umount -l /old; mount -o remount,bind,ro /`,
    `exec ${line(
      ...['setpriv', `--reuid=${user.uid}`, `--regid=${user.gid}`],
      user.groups ? `--groups=${user.groups.join()}` : '--clear-groups',
      ...['--no-new-privs', `--bounding-set=${granted.join()}`, '--pdeathsig=keep'],
      ...['env', '-i', ...Object.entries(env).map((pair) => pair.join('=')), ...command],
    )}`,
  ].join('\n');

  const processes = options.isInit ? ['--pid', '--kill-child'] : [];
  const started = startProcess('unshare', ['--mount', '--uts', ...processes, 'sh', '-c', script]);
  const { pid } = started;
  const mainPid = () => (options.isInit ? parseInt(readFileSync(`/proc/${pid}/task/${pid}/children`)) : pid);
  return Object.assign(started, { mainPid, signal: (name) => process.kill(mainPid(), name) });
}
