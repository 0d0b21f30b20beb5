// The shapes of file that jvmtap reads. Another tool's dialect is one more row, above jvmtap's own.
import type { Collector } from '../collect/collector.js';
import { compileRules, ruleFileSchema } from '../rules/index.js';
import { documentOfTree, type DocumentOptions } from './document.js';
import { errorAt, withoutKeys, type Tree } from './tree.js';
import { validate } from './validate.js';

/** A file serves as a collector, as a config, or as both. Trees come with `${…}` not yet substituted. */
interface Format {
  matches(tree: Tree): boolean;
  toCollector?(name: string, tree: Tree, options: DocumentOptions): Promise<Collector>;
  /** Gives the same in jvmtap's own keys, for the schema to check. */
  toConfig?(tree: Tree, options: DocumentOptions): Tree | Promise<Tree>;
}

const hasKey = (tree: Tree, key: string): boolean => tree.kind === 'map' && tree.entries.has(key);

function compileRuleFile(name: string, tree: Tree, { files }: DocumentOptions): Promise<Collector> {
  // Nothing is substituted, so a rule file means the same everywhere.
  const { value, place } = documentOfTree(withoutKeys(tree, ['$schema']), { files });
  return compileRules(name, validate(ruleFileSchema, value ?? {}, place).rules, place.at('rules'));
}

const OWN_CONFIG_KEYS = ['targets', 'discovery', 'defaults', 'outputs'];

const FORMATS: readonly Format[] = [
  { matches: (tree) => OWN_CONFIG_KEYS.some((key) => hasKey(tree, key)), toConfig: (tree) => tree },
  { matches: (tree) => hasKey(tree, 'rules'), toCollector: compileRuleFile },
];

/** A file of no known shape is taken for jvmtap's own, whose schema then says what is wrong. */
export function compileCollectorFile(name: string, tree: Tree, options: DocumentOptions): Promise<Collector> {
  const format = FORMATS.find((candidate) => candidate.matches(tree));
  if (!format) return compileRuleFile(name, tree, options);
  if (!format.toCollector) throw errorAt(tree, 'this is a config, not a rule file; pass it with -c');
  return format.toCollector(name, tree, options);
}

/** Undefined for a file that is only a collector. */
export async function translateConfig(tree: Tree, options: DocumentOptions): Promise<Tree | undefined> {
  const format = FORMATS.find((candidate) => candidate.matches(tree));
  return format ? format.toConfig?.(tree, options) : tree;
}
