import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { generatePages } from '../../scripts/generate-docs.js';
import { ROOT } from '../support/files.js';

for (const [page, text] of Object.entries(await generatePages())) {
  test(`${page} matches the metric declarations`, () => {
    const isCurrent = readFileSync(path.join(ROOT, page), 'utf8') === text;
    assert.ok(isCurrent, `${page} is out of date; run node scripts/generate-docs.js`);
  });
}
