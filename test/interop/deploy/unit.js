// Starts the unit's command under the restrictions that its text sets, without a running systemd.
import { execFileSync } from 'node:child_process';
import { chownSync, mkdirSync, readFileSync, realpathSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { ROOT } from '../../support/files.js';
import { startSandboxed } from './sandbox.js';
import { publicFolder, which } from './support.js';

const DYNAMIC_USER = { uid: 61234, gid: 61234 };

export function idsOf(name) {
  const [, uid, gid] = new RegExp(`^${name}:\\w*:(\\d+):(\\d+)`, 'm').exec(
    readFileSync('/etc/passwd', 'utf8'),
  );
  return { uid: Number(uid), gid: Number(gid) };
}

function callsIn(group) {
  if (!group.startsWith('@')) return [group];
  const listing = execFileSync('systemd-analyze', ['syscall-filter', group], { encoding: 'utf8' });
  return listing.match(/(?<=^ +)[@\w][\w-]*$/gm).flatMap(callsIn);
}

/** strace fails each call that the unit's seccomp filter would. */
function underFilter(filters, errorName) {
  const allowed = new Set();
  for (const filter of filters) {
    for (const call of filter.replace('~', '').split(' ').flatMap(callsIn)) {
      allowed[filter.startsWith('~') ? 'delete' : 'add'](call);
    }
  }
  const refused = `!${[...allowed].map((call) => `?${call}`).join()}`;
  const flags = ['-D', '-f', '--seccomp-bpf', '-qq', '-o', '/dev/null'];
  return [which('strace'), ...flags, `--trace=${refused}`, `--inject=${refused}:error=${errorName}`];
}

/** `text` is the unit followed by any drop-in, and `files` is what /etc/jvmtap holds. */
export function startUnit(t, text, files) {
  const all = (key) => [...text.matchAll(new RegExp(`^${key}=(.*)$`, 'gm'))].map(([, value]) => value);
  const last = (key) => all(key).at(-1);
  const isOn = (key) => last(key) === 'yes';
  const user = isOn('DynamicUser') ? DYNAMIC_USER : idsOf(last('User'));

  const state = publicFolder();
  chownSync(state, user.uid, user.gid);
  const [id, secretFolder] = last('LoadCredential').split(':');
  const credentials = Object.entries(files)
    .filter(([name]) => path.dirname(`/etc/jvmtap/${name}`) === secretFolder)
    .map(([name, content]) => [`${id}_${path.basename(name)}`, content]);
  const config = publicFolder(files);
  const local = publicFolder();
  mkdirSync(path.join(local, 'bin'), 0o755);
  symlinkSync('/opt/jvmtap/dist/cli/main.js', path.join(local, 'bin/jvmtap'));
  const modules = realpathSync(path.join(ROOT, 'node_modules'));
  const STATE_DIRECTORY = `/var/lib/${last('StateDirectory')}`;
  const options = {
    user,
    env: { PATH: `/opt/local/bin:${path.dirname(process.execPath)}:/usr/bin:/bin`, STATE_DIRECTORY },
    capabilities: last('CapabilityBoundingSet').split(' ').filter(Boolean),
    hidesProcesses: last('ProtectProc') === 'invisible',
    mounts: [
      { source: isOn('PrivateTmp') ? undefined : '/tmp', target: '/tmp', isWritable: true },
      { source: ROOT, target: '/opt/jvmtap' },
      { source: modules, target: modules },
      { source: local, target: '/opt/local' },
      { source: config, target: '/etc/jvmtap' },
      { target: secretFolder },
      { source: publicFolder(Object.fromEntries(credentials)), target: '/run/credentials/jvmtap.service' },
      { source: state, target: STATE_DIRECTORY, isWritable: true },
    ],
  };
  const wrapper = [
    ...(isOn('PrivateUsers') ? ['unshare', '--map-current-user'] : []),
    ...underFilter(all('SystemCallFilter'), last('SystemCallErrorNumber')),
  ];
  const service = startSandboxed([...wrapper, ...last('ExecStart').split(' ')], options);
  t.after(() => service.stop());

  /** Resolves to the result of the first command that fails, or of the last. */
  async function reload() {
    let result;
    for (const command of all('ExecReload')) {
      result = await startSandboxed(command.replace('$MAINPID', service.pid).split(' '), options).exited;
      if (result.code !== 0) break;
    }
    return result;
  }
  return Object.assign(service, { config, reload });
}
