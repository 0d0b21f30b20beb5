export interface NativeMemory {
  readonly reservedBytes: number;
  readonly committedBytes: number;
}

export interface NmtSummary {
  readonly total: NativeMemory;
  /** By label, as the JVM prints it. */
  readonly categories: ReadonlyMap<string, NativeMemory>;
}

/** HotSpot has about 30. */
const MOST_CATEGORIES = 200;
const LONGEST_LINE = 500;

const SIZE = String.raw`(\d{1,20})([KMG]?B)?`;
const SIZES = `reserved=${SIZE}, committed=${SIZE}`;
// Each pattern demands what follows the last size, so that a cut-off number is not taken for a smaller one.
const TOTAL = new RegExp(String.raw`^Total: ${SIZES}(?:,|\s*\n)`);
// The lines within a section say "reserved=" too, but have no dash.
const CATEGORY = new RegExp(String.raw`^-\s+(\S[^(]*) \(${SIZES}[,)]`);

/** Reads the text of `VM.native_memory summary` in any scale. Undefined if it is anything else. */
export function parseNmtSummary(text: string): NmtSummary | undefined {
  let total: NativeMemory | undefined;
  const categories = new Map<string, NativeMemory>();
  for (const line of text.split(/(?<=\n)/)) {
    if (line.length > LONGEST_LINE) continue;
    const totalMatch = TOTAL.exec(line);
    if (totalMatch) total ??= memoryOf(totalMatch.slice(1));
    const [, label, ...sizes] = CATEGORY.exec(line) ?? [];
    if (label !== undefined) categories.set(label.trim(), memoryOf(sizes));
    if (categories.size > MOST_CATEGORIES) return undefined;
  }
  return total && { total, categories };
}

function memoryOf([reserved, reservedUnit, committed, committedUnit]: (string | undefined)[]): NativeMemory {
  return {
    reservedBytes: toBytes(reserved, reservedUnit),
    committedBytes: toBytes(committed, committedUnit),
  };
}

function toBytes(amount: string | undefined, unit = 'B'): number {
  return Number(amount) * 1024 ** ['B', 'KB', 'MB', 'GB'].indexOf(unit);
}
