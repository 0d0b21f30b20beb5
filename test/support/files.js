import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

let parent;

/** A new folder holding `files` (relative path to content), removed when the test process ends. */
export function scratchFolder(files = {}) {
  if (!parent) {
    parent = mkdtempSync(path.join(tmpdir(), 'jvmtap-test-'));
    process.on('exit', () => rmSync(parent, { recursive: true, force: true, maxRetries: 3 }));
  }
  const folder = mkdtempSync(path.join(parent, 'case-'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), content, { mode: 0o600 });
  }
  return folder;
}
