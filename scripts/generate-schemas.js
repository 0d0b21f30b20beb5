// Writes the JSON Schemas in config/ from the built zod schemas. Run it after changing a key.
import { writeFileSync } from 'node:fs';
import { jsonSchemas } from '../dist/config/json-schema.js';

for (const [name, text] of Object.entries(jsonSchemas())) {
  writeFileSync(new URL(`../config/${name}`, import.meta.url), text);
}
