// The table of dialects. A row tells a file by its shape, and loads its code only for a file that has it.
import type { Tree } from '../config/tree.js';
import type { Dialect } from './dialect.js';

export interface DialectRow {
  /** In messages, and the key of `use: { TOOL: … }`. */
  readonly tool: string;
  matches(tree: Tree): boolean;
  load(): Promise<Dialect>;
}

/** The first row that matches wins. */
export const DIALECTS: readonly DialectRow[] = [];
