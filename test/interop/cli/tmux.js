import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { scratchFolder } from '../../support/files.js';
import { CLI } from '../../support/process.js';
import { waitFor } from '../../support/wait.js';

/** A real terminal, on a tmux server of its own, running a Unix shell in which `jvmtap` is the command. */
export async function openTerminal(t, { columns = 100, rows = 40 } = {}) {
  const folder = scratchFolder({ rc: `PS1='$ '\njvmtap() { '${process.execPath}' '${CLI}' "$@"; }\n` });
  const env = { PATH: process.env.PATH, LANG: 'C.UTF-8', HOME: folder, STATE_DIRECTORY: folder };
  const tmux = (...args) =>
    execFileSync('tmux', ['-u', '-S', path.join(folder, 'socket'), '-f', '/dev/null', ...args], {
      env: { ...env, JAVA_HOME: process.env.JAVA_HOME },
      encoding: 'utf8',
    });
  tmux('new-session', '-d', '-x', columns, '-y', rows, '-c', folder, 'bash', '--rcfile', 'rc');
  t.after(() => tmux('kill-server'));

  const terminal = {
    folder,
    screen: () => tmux('capture-pane', '-p').trimEnd(),
    sees: (pattern) =>
      waitFor(
        () => `${pattern} in:\n${terminal.screen()}`,
        () => pattern.test(terminal.screen()),
      ),
    type: (text) => tmux('send-keys', '-l', '--', text),
    press: (...keys) => tmux('send-keys', ...keys),
    enter: (line) => terminal.type(`${line}\r`),
    resize: (width, height) => tmux('resize-window', '-x', width, '-y', height),
    state: (format) => tmux('display-message', '-p', format).trim(),
  };
  await terminal.sees(/^\$$/);
  return terminal;
}
