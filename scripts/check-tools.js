// npm leaves out development dependencies when it installs a git URL globally, and under --omit=dev.
import { existsSync } from 'node:fs';

if (!existsSync('node_modules/typescript')) {
  console.error(
    'jvmtap build: TypeScript is not installed. In a checkout, run "npm ci" without --omit=dev.\n' +
      'To install a git URL globally, run "npm pack URL" and then "npm install --global" on the tarball.',
  );
  process.exitCode = 1;
}
