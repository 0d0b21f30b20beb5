import { spawn } from 'node:child_process';
import path from 'node:path';
import { ROOT, scratchFolder } from './files.js';
import { waitFor } from './wait.js';

export const CLI = path.join(ROOT, 'dist/cli/main.js');

const running = new Set();
process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')));

/** Starts a process that cannot outlive the test process, and keeps what it prints. */
export function startProcess(command, args, options = {}) {
  const child = spawn(command, args, options);
  running.add(child);
  const started = {
    child,
    pid: child.pid,
    stdout: '',
    stderr: '',
    hasExited: false,
    /** Resolves to {code, signal, stdout, stderr}. */
    exited: new Promise((resolve) => {
      child.on('error', (error) => (started.stderr += error.message));
      child.on('close', (code, signal) => {
        running.delete(child);
        started.hasExited = true;
        resolve({ code, signal, stdout: started.stdout, stderr: started.stderr });
      });
    }),
    stop(signal = 'SIGKILL') {
      child.kill(signal);
      return started.exited;
    },
    /** Waits for `pattern` on stdout or stderr, and returns the match. */
    waitForOutput(pattern, limitMillis) {
      const output = () => `${started.stdout}\n${started.stderr}`;
      const check = () => {
        const match = pattern.exec(started.stdout) ?? pattern.exec(started.stderr);
        if (!match && started.hasExited) throw new Error(`${command} ended before ${pattern}:\n${output()}`);
        return match;
      };
      return waitFor(() => `${pattern} in:\n${output()}`, check, limitMillis);
    },
  };
  child.stdin?.on('error', () => {});
  child.stdout?.setEncoding('utf8').on('data', (text) => (started.stdout += text));
  child.stderr?.setEncoding('utf8').on('data', (text) => (started.stderr += text));
  return started;
}

/** Starts the command with a state folder of its own, and none of this shell's OTEL_* variables. */
export function startJvmtap(args, { env = {}, ...options } = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(OTEL|JVMTAP)_/.test(name));
  return startProcess(process.execPath, [CLI, ...args], {
    ...options,
    env: { ...Object.fromEntries(inherited), STATE_DIRECTORY: scratchFolder(), ...env },
  });
}

export function runJvmtap(args, options) {
  const jvmtap = startJvmtap(args, options);
  jvmtap.child.stdin.end();
  return jvmtap.exited;
}
