// Carries out the Dockerfile in folders. This machine's Debian and Node stand in for the base images.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { chownSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import path from 'node:path';
import { ROOT } from '../../support/files.js';
import { startSandboxed } from './sandbox.js';
import { buildEnvironment, copyOf, publicFolder, readProjectFile, run, sourceFiles } from './support.js';

const CACHE = path.join(ROOT, '.cache/image');

/** Each stage as a list of [instruction, arguments]. */
function stages() {
  const lines = readProjectFile('Dockerfile')
    .replaceAll('\\\n', ' ')
    .match(/^[^#\s].*/gm);
  const [[arg], ...rest] = lines
    .join('\n')
    .split(/^(?=FROM )/m)
    .map((stage) => [...stage.matchAll(/^(\S+) (.*)$/gm)].map(([, name, text]) => [name, text]));
  assert.deepEqual(arg, ['ARG', `NODE_VERSION=${process.versions.node.split('.')[0]}`]);
  assert.equal(rest.length, 2);
  return rest;
}

function contextFiles() {
  const [first, ...exceptions] = readProjectFile('.dockerignore').match(/^[^#\s].*/gm);
  assert.equal(first, '*');
  return sourceFiles().filter((file) => exceptions.some((kept) => `!${file}/`.startsWith(`${kept}/`)));
}

/** Resolves to the folder that stands for /out. */
async function runBuildStage(steps) {
  const files = contextFiles();
  const digest = [...files, 'Dockerfile']
    .reduce((hash, file) => hash.update(readFileSync(path.join(ROOT, file))), createHash('sha256'))
    .digest('hex');
  const out = path.join(CACHE, digest.slice(0, 16));
  if (existsSync(out)) return out;
  rmSync(CACHE, { recursive: true, force: true });
  mkdirSync(CACHE, { recursive: true });

  let cwd;
  for (const [name, text] of steps) {
    const packages = /^apt-get update && apt-get install -y --no-install-recommends ([\w .-]+)$/.exec(text);
    if (name === 'COPY' && text === '. .') cwd = copyOf(files);
    else if (name === 'RUN' && packages) await run('dpkg', ['--status', ...packages[1].split(' ')]);
    else if (name === 'RUN' && cwd) {
      const env = { ...buildEnvironment(), JAVA_HOME: '' };
      await run('sh', ['-c', text.replace(' /out', ` '${out}.partial'`)], { cwd, env });
    } else assert.match(name, /^(FROM|WORKDIR)$/, `this test cannot carry out ${name} ${text}`);
  }
  renameSync(`${out}.partial`, out);
  return out;
}

export async function buildImage() {
  const [build, final] = stages();
  const out = await runBuildStage(build);
  const image = { env: {}, copies: [] };
  const idsIn = (text) => ({ uid: Number(text.split(':')[0]), gid: Number(text.split(':')[1]) });
  for (const [name, text] of final) {
    if (name === 'COPY') {
      const [, owner = '0:0', source, target] = /^--from=build (?:--chown=(\S+) )?\/out(\S+) (\S+)$/.exec(
        text,
      );
      image.copies.push({ source: path.join(out, source), target, owner: idsIn(owner) });
    } else if (name === 'ENV') image.env[text.split('=')[0]] = text.split('=')[1];
    else if (name === 'USER') image.user = idsIn(text);
    else if (name === 'VOLUME') image.volume = text;
    else if (name === 'ENTRYPOINT') image.entrypoint = JSON.parse(text);
    else if (name === 'CMD') image.args = JSON.parse(text);
    else assert.match(name, /^(FROM|EXPOSE)$/, `this test cannot carry out ${name} ${text}`);
  }
  return image;
}

/** As `docker run --read-only --cap-drop ALL`. This machine's JDKs are out of sight, and /tmp is read-only. */
export function startContainer(image, { entrypoint, args, env, mounts = [], groups, ...options } = {}) {
  const layers = image.copies.map(({ source, target, owner }) => {
    if (target !== image.volume) return { source, target };
    const volume = publicFolder();
    chownSync(volume, owner.uid, owner.gid);
    return { source: volume, target, isWritable: true };
  });
  return startSandboxed([...(entrypoint ?? image.entrypoint), ...(args ?? image.args)], {
    user: { ...image.user, groups },
    env: { HOME: '/', ...image.env, ...env },
    mounts: [{ target: '/usr/lib/jvm' }, ...layers, ...mounts],
    isInit: true,
    ...options,
  });
}
