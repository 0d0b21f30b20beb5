import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { jdkTool } from '../../scripts/jdk.js';

const INSTALL_FOLDERS = ['/usr/lib/jvm', '/Library/Java/JavaVirtualMachines'];

function describe(home) {
  const release = path.join(home, 'release');
  if (!existsSync(release) || !existsSync(path.join(home, 'bin/jcmd'))) return undefined;
  const version = Number(/JAVA_VERSION="(\d+)/.exec(readFileSync(release, 'utf8'))?.[1]);
  return { home: realpathSync(home), version, tool: (name) => path.join(home, 'bin', name) };
}

function defaultHome() {
  const { stderr } = spawnSync(jdkTool('java'), ['-XshowSettings:properties', '-version'], {
    encoding: 'utf8',
  });
  return /java\.home = (.*)/.exec(stderr)[1].trim();
}

const others = INSTALL_FOLDERS.filter(existsSync)
  .flatMap((folder) => readdirSync(folder).map((name) => path.join(folder, name)))
  .flatMap((home) => [home, path.join(home, 'Contents/Home')]);
const found = [defaultHome(), ...others].map(describe).filter((jdk) => jdk?.version >= 17);

/** One JDK of each version on this machine, as {home, version, tool(name)}. The first is the default. */
export const JDKS = found.filter(
  (jdk, index) => found.findIndex(({ version }) => version === jdk.version) === index,
);
