// What a kubelet does for the jvmtap container of a manifest: variables, volumes and probes.
import assert from 'node:assert/strict';
import { chmodSync, chownSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { parseAllDocuments } from 'yaml';
import { waitFor } from '../../support/wait.js';
import { startContainer } from './image.js';
import { publicFolder, readProjectFile } from './support.js';

/** The objects of a file in deploy/kubernetes, after each [old, new] of `replacements`. */
export function readManifest(file, replacements = []) {
  const text = replacements.reduce(
    (text, [old, replacement]) => text.replaceAll(old, replacement),
    readProjectFile(`deploy/kubernetes/${file}`),
  );
  return parseAllDocuments(text).map((document) => document.toJS());
}

function environmentOf(container, name, { labels }) {
  const fields = { 'metadata.name': name, 'metadata.namespace': 'prod', 'spec.nodeName': 'node-1' };
  for (const [key, value] of Object.entries(labels)) fields[`metadata.labels['${key}']`] = value;
  const env = {};
  for (const { name, value, valueFrom } of container.env) {
    env[name] = valueFrom
      ? fields[valueFrom.fieldRef.fieldPath]
      : value.replace(/\$\((\w+)\)/g, (reference, earlier) => env[earlier] ?? reference);
  }
  return env;
}

/** Volumes belong to root, and the pod reaches them through its fsGroup. */
function mountsOf(container, objects, { spec }, secrets) {
  const { volumes, securityContext } = spec.template.spec;
  const claims = spec.volumeClaimTemplates?.map(({ metadata }) => metadata) ?? [];
  return container.volumeMounts.map(({ name, mountPath, readOnly }) => {
    const { secret, configMap } = [...volumes, ...claims].find((volume) => volume.name === name);
    const map = objects.find(
      ({ kind, metadata }) => kind === 'ConfigMap' && metadata.name === configMap?.name,
    );
    const source = publicFolder(secret ? secrets[secret.secretName] : map?.data);
    for (const file of ['', ...readdirSync(source)]) {
      chownSync(path.join(source, file), 0, securityContext.fsGroup);
      chmodSync(path.join(source, file), file ? (secret?.defaultMode ?? 0o644) : 0o770);
    }
    return { source, target: mountPath, isWritable: !readOnly };
  });
}

/** Starts the pod `name` of the workload among `objects`, and resolves once its probes pass. */
export async function startPod(t, image, objects, { name, secrets, hosts }) {
  const workload = objects.find(({ spec }) => spec?.template);
  const { metadata, spec } = workload.spec.template;
  const container = spec.containers.find(({ name }) => name === 'jvmtap');
  const pod = startContainer(image, {
    args: container.args,
    env: environmentOf(container, name, metadata),
    mounts: mountsOf(container, objects, workload, secrets),
    groups: [spec.securityContext.fsGroup],
    hostname: name,
    hosts,
  });
  t.after(() => pod.stop());
  await pod.waitForOutput(/started with/);
  for (const { httpGet } of [container.livenessProbe, container.readinessProbe]) {
    const { containerPort } = container.ports.find(({ name }) => name === httpGet.port);
    pod.url = `http://127.0.0.1:${containerPort}`;
    const response = await waitFor('the probe', () => fetch(pod.url + httpGet.path).catch(() => undefined));
    assert.equal(response.status, 200);
  }
  return pod;
}
