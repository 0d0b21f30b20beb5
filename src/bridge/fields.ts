/** A list is written as its length, then its elements. Fields.java reads the same form. */
export type Field = string | number | undefined | readonly (string | undefined)[];

/** One string crosses the bridge far more cheaply than an array of them. */
export function encodeFields(fields: readonly Field[]): string {
  let encoded = '';
  for (const field of fields) {
    if (field === undefined) encoded += '~';
    else if (typeof field === 'object') encoded += encodeFields([field.length]) + encodeFields(field);
    else encoded += `${String(field).length}:${field}`;
  }
  return encoded;
}
