// Wherever a config comes from, it becomes one Tree.
import path from 'node:path';
import { UsageError } from '../support/errors.js';
import { readTree, type DocumentOptions } from './document.js';
import { configFromVariables } from './environment.js';
import { cannotRead, isFolder, listDocuments, shortPath } from './files.js';
import { translateConfig } from './formats.js';
import type { Config } from './schema.js';
import { errorAt, isBlank, mergeTrees, treeOf, type Tree } from './tree.js';

export type ConfigSource =
  /** A file, or a folder whose YAML and JSON files merge. */
  | { readonly path: string }
  /** Targets from the command line; all else comes from the environment. */
  | { readonly urls: readonly string[] }
  | { readonly object: Config };

export interface SourceTree {
  readonly tree: Tree;
  /** Rule files that lie in a config folder. They count only where a target lists them. */
  readonly ruleFiles: readonly string[];
}

export async function readSource(
  source: ConfigSource,
  options: Required<DocumentOptions>,
): Promise<SourceTree> {
  if ('object' in source) return { tree: treeOf(source.object, 'config', process.cwd()), ruleFiles: [] };
  if ('urls' in source) return { tree: treeOfUrls(source.urls, options), ruleFiles: [] };

  const location = path.resolve(source.path);
  if (isFolder(location)) return readFolder(location, options);
  const written = await readTree(location, options.files);
  if (isBlank(written)) throw errorAt(written, 'the file is empty; it needs "targets" and "outputs"');
  const tree = await translateConfig(written, options);
  if (!tree)
    throw errorAt(written, 'this is a rule file, not a config; list it under a target\'s "collectors"');
  return { tree, ruleFiles: [] };
}

async function readFolder(folder: string, options: Required<DocumentOptions>): Promise<SourceTree> {
  options.files.add(folder);
  const trees: Tree[] = [];
  const ruleFiles: string[] = [];
  for (const file of documentsIn(folder)) {
    const tree = await translateConfig(await readTree(file, options.files), options);
    if (!tree) ruleFiles.push(file);
    else if (tree.kind === 'map') trees.push(tree);
    else if (!isBlank(tree))
      throw errorAt(tree, 'this is no map of config keys; move it out of the config folder');
  }
  if (trees.length === 0) {
    throw new UsageError(`${shortPath(folder)}: the folder holds no config; add a .yaml, .yml or .json file`);
  }
  return { tree: trees.reduce((merged, tree) => mergeTrees(merged, tree)), ruleFiles };
}

function documentsIn(folder: string): string[] {
  try {
    return listDocuments(folder);
  } catch (error) {
    throw new UsageError(cannotRead(folder, error));
  }
}

function treeOfUrls(urls: readonly string[], options: Required<DocumentOptions>): Tree {
  const folder = process.cwd();
  const items = urls.map((url, index): Tree => {
    const spot = { label: urls.length === 1 ? 'URL' : `URL ${index + 1}`, folder };
    return { ...spot, kind: 'map', entries: new Map([['url', { ...spot, kind: 'scalar', value: url }]]) };
  });
  const spot = { label: 'environment', folder };
  const targets: Tree = {
    ...spot,
    kind: 'map',
    entries: new Map([['targets', { ...spot, kind: 'list', items }]]),
  };
  return mergeTrees(targets, treeOf(configFromVariables(options), spot.label, folder));
}
