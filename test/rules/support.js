import path from 'node:path';
import { readDocument } from '../../dist/config/document.js';
import { validate } from '../../dist/config/validate.js';
import { compileRules, ruleFileSchema } from '../../dist/rules/index.js';
import { scratchFolder } from '../support/files.js';

export async function compileFile(file, options) {
  const { value, place } = readDocument(file, options);
  return compileRules('test', validate(ruleFileSchema, value, place).rules, place.at('rules'));
}

/** `list` is the YAML under `rules:`, starting with a line break; its first line is line 2 of rules.yaml. */
export function compile(list, otherFiles = {}) {
  return compileFile(
    path.join(scratchFolder({ 'rules.yaml': `rules:${list}`, ...otherFiles }), 'rules.yaml'),
  );
}
